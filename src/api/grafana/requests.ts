import { z } from 'zod';
import { InputError, messageOf } from '../../model/errors.js';
import { parseInstant } from '../../model/instant.js';
import { listOf } from '../../model/list-schema.js';
import { MAX_VALUES } from './interpolation.js';

/* The bodies that the plugins send. Grafana adds keys freely, so unknown ones are dropped. */

const MAX_TARGETS = 1000;
const MAX_FILTERS = 1000;

const scalar = z.union([z.string(), z.number(), z.boolean()], 'expected text or a number').transform(String);
const text = scalar.nullish().transform((value) => value ?? '');

/** Grafana sends 0 or null for a size that it does not know. */
const size = z.coerce
  .number()
  .nonnegative()
  .max(Number.MAX_SAFE_INTEGER)
  .optional()
  .transform((value) => (value ? Math.max(1, Math.floor(value)) : undefined));

const instant = scalar.transform((value, context) => {
  try {
    return parseInstant(value);
  } catch (error) {
    context.addIssue(messageOf(error));
    return z.NEVER;
  }
});

const range = z
  .object({ from: instant, to: instant }, 'expected an object with "from" and "to"')
  .refine(({ from, to }) => from <= to, '"from" is later than "to"');

const adhocFilter = z.object({
  key: text,
  operator: z.string().default('='),
  value: text,
  values: listOf(scalar, MAX_VALUES).nullish(),
});
export type AdhocFilter = z.output<typeof adhocFilter>;

const filterList = listOf(adhocFilter, MAX_FILTERS).nullish();
const filterKeys = { filters: filterList, adhocFilters: filterList };

/** The plugin renamed the key in 0.6.4. */
export function filtersOf(request: z.output<z.ZodObject<typeof filterKeys>>): AdhocFilter[] {
  return [...(request.filters ?? []), ...(request.adhocFilters ?? [])];
}

const payload = z.unknown().optional();
const target = z.object({ refId: scalar.nullish(), target: text, hide: z.boolean().nullish(), type: text, payload });
export type Target = z.output<typeof target>;

export const queryRequest = z.object({
  range,
  intervalMs: size,
  maxDataPoints: size,
  timezone: text,
  targets: listOf(target, MAX_TARGETS),
  ...filterKeys,
});

export const metricsRequest = z.object({ metric: text, payload });
export const optionsRequest = z.object({ metric: text, name: z.string(), payload });
export const variableRequest = z.object({ payload, range: range.nullish() });
export const searchRequest = z.object({ target: text });
export const tagKeysRequest = z.object({ timeRange: range.nullish(), ...filterKeys });
export const tagValuesRequest = tagKeysRequest.extend({ key: z.string() });
export const annotationsRequest = z.object({ range, annotation: z.looseObject({ query: z.string().nullish() }) });

export function readRequest<Schema extends z.ZodType>(schema: Schema, body: unknown): z.output<Schema> {
  const result = schema.safeParse(body ?? {});
  if (result.success) return result.data;
  const [{ path, message }] = result.error.issues;
  throw new InputError(`${path.join('.') || 'the request body'}: ${message}`);
}
