import { z } from 'zod';
import { messageOf, quote } from '../../model/errors.js';
import { didYouMean } from '../../model/suggestion.js';
import { parseDuration } from '../../model/time.js';
import { METRIC_TYPES } from './rule.js';

// The shape of a mapping file. Every scalar arrives as it was written, so the label value 007 is not the number 7.

const MAX_MATCH_LENGTH = 1 << 14;
const MAX_LIST_LENGTH = 1000;
const MAX_AGE_BUCKETS = 60;

const text = z.string('it should be one value, not a list or keys');

function optional<Schema extends z.ZodType>(schema: Schema): z.ZodType<z.output<Schema> | undefined> {
  const isNull = (value: unknown): boolean => value === null || ['', '~', 'null'].includes(value as string);
  return z.preprocess((value) => (isNull(value) ? undefined : value), schema.optional()).optional();
}

/** A scalar that `read` makes sense of, or for which it gives `undefined`. */
function scalar<Value>(expected: string, read: (written: string) => Value | undefined): z.ZodType<Value> {
  return text.transform((written, context) => {
    let message = `${quote(written)} is not ${expected}`;
    try {
      const value = read(written.trim());
      if (value !== undefined) return value;
    } catch (error) {
      message = messageOf(error);
    }
    context.addIssue(message);
    return z.NEVER;
  });
}

function choice<const Choice extends string>(choices: readonly Choice[], oldNames = {}): z.ZodType<Choice> {
  const names = new Map(Object.entries<Choice>(oldNames));
  for (const name of choices) names.set(name, name);
  return scalar(`one of ${choices.join(', ')}`, (written) => names.get(written.toLowerCase()));
}

function number(expected: string, isValid: (value: number) => boolean): z.ZodType<number> {
  return scalar(expected, (written) => {
    const value = /^\+?\.?inf$/i.test(written) ? Infinity : Number(written.replaceAll('_', '') || NaN);
    return isValid(value) ? value : undefined;
  });
}

function list<Item extends z.ZodType>(item: Item): z.ZodArray<Item> {
  return z.array(item, 'it should be a list').max(MAX_LIST_LENGTH, `it has more than ${MAX_LIST_LENGTH} entries`);
}

function keys<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape, z.core.$strict> {
  const names = Object.keys(shape);
  // The message for unknown keys is only advice: a line for each.
  const error = (issue: z.core.$ZodRawIssue): string =>
    issue.code === 'unrecognized_keys'
      ? issue.keys.map((key) => `${didYouMean(key, names)}\n`).join('')
      : `it should have keys such as ${names.slice(0, 2).join(' and ')}`;
  return z.strictObject(shape, { error });
}

const flag = scalar('true or false', (written) => {
  if (/^(true|yes|y|on)$/i.test(written)) return true;
  return /^(false|no|n|off)$/i.test(written) ? false : undefined;
});

/** The exporters also know units below the millisecond. */
const duration = scalar('a duration', (written) => {
  if (written === '0') return 0;
  const inMilliseconds = (_: string, amount: string, prefix: string): string =>
    `${(Number(amount) / (prefix === 'n' ? 1e6 : 1e3)).toFixed(6)}ms`;
  return parseDuration(written.replace(/([\d.]+)([nuµμ])s/g, inMilliseconds));
});

/** An option that tunes the exporter's own machinery or output, and has nothing to act on here. */
const unused = z.unknown().optional();

const quantile = number('a number from 0 to 1', (value) => value >= 0 && value <= 1);
const quantiles = optional(list(keys({ quantile, error: unused }).transform((objective) => objective.quantile)));

const buckets = optional(
  list(number('a number', (value) => value > -Infinity)).refine(
    (bounds) => bounds.every((bound, i) => i === 0 || bound > bounds[i - 1]),
    'the bounds should rise',
  ),
);

const observerType = optional(choice(['summary', 'histogram']));

/** What a rule can take from `defaults`. `timer_type`, `quantiles` and `buckets` are older spellings. */
const inherited = {
  match_type: optional(choice(['glob', 'regex'])),
  ttl: optional(duration),
  observer_type: observerType,
  timer_type: observerType,
  quantiles,
  buckets,
  summary_options: optional(
    keys({
      quantiles,
      max_age: optional(duration),
      age_buckets: optional(
        number(`a whole number up to ${MAX_AGE_BUCKETS}`, (n) => Number.isInteger(n) && n >= 0 && n <= MAX_AGE_BUCKETS),
      ),
      buf_cap: unused,
    }),
  ),
  histogram_options: optional(
    keys({ buckets, native_histogram_bucket_factor: unused, native_histogram_max_buckets: unused }),
  ),
};

const DEFAULTS = keys({ ...inherited, glob_disable_ordering: optional(flag) });

const RULE = keys({
  match: z
    .string('it should be a glob such as "api.*.hits", or a regular expression')
    .min(1, 'it is empty')
    .max(MAX_MATCH_LENGTH, `it is longer than ${MAX_MATCH_LENGTH} characters`),
  name: optional(text),
  labels: optional(z.record(z.string(), text.nullable(), 'it should have lines such as route: $1')),
  match_metric_type: optional(choice(METRIC_TYPES, { timer: 'observer' })),
  action: optional(choice(['map', 'drop'])),
  honor_labels: optional(flag),
  scale: optional(number('a number', Number.isFinite)),
  help: unused,
  ...inherited,
});

export const MAPPING_FILE = optional(
  keys({ mappings: optional(z.array(RULE, 'it should be a list of rules')), defaults: optional(DEFAULTS) }),
);

export type WrittenDefaults = Partial<z.output<typeof DEFAULTS>>;
export type WrittenRule = z.output<typeof RULE>;
