import { z } from 'zod';
import { CATALOG_DATABASE } from '../../engine/series/marks.js';
import { InputError } from '../../model/errors.js';
import type { Labels } from '../../model/labels.js';
import { listOf } from '../../model/list-schema.js';
import { DUPLICATE_POLICIES, ENCODINGS, type CompactionRule, type SeriesSettings } from '../../model/series.js';
import { readShape } from './shapes.js';

const LAST_DATABASE = 15;

const SETTINGS = z
  .object({
    database: z.int().min(CATALOG_DATABASE).max(LAST_DATABASE),
    duplicatePolicy: z.enum(DUPLICATE_POLICIES),
    retentionMs: z
      .int()
      .min(0)
      .transform((duration) => duration || undefined),
    ignoreMaxTimeDiff: z.number().min(0),
    ignoreMaxValueDiff: z.number().min(0),
    expiresAt: z.number(),
    lateBucket: z.strictObject({ time: z.int(), lastClosed: z.int() }),
    labelOrder: listOf(z.string()),
    encoding: z.enum(ENCODINGS),
    chunkSize: z.int().min(1),
  } satisfies Record<Exclude<keyof SeriesSettings, 'rules' | 'sourceKey'>, z.ZodType>)
  .partial();

const RULE = z.object({
  destinationKey: z.string(),
  aggregator: z.string().toLowerCase(),
  bucketMs: z.int().min(1),
  alignment: z.int().default(0),
  startsAfter: z.int().optional(),
});

export function readSettings(json: unknown, labels: Labels): SeriesSettings {
  const settings = readShape(SETTINGS, json, 'settings');
  const order = settings.labelOrder && new Set(settings.labelOrder);
  if (order && !(order.size === settings.labelOrder?.length && [...labels.keys()].every((name) => order.has(name)))) {
    throw new InputError('settings.labelOrder does not name each label once');
  }
  return settings;
}

export function readRules(json: unknown): CompactionRule[] {
  if (!Array.isArray(json)) throw new InputError('rules is not a list');
  return json.map((rule) => readShape(RULE, rule, 'rules'));
}
