import { z } from 'zod';
import { InputError, quote } from '../../model/errors.js';
import { parseSelector } from '../../model/selector.js';
import { parseDuration } from '../../model/time.js';
import type { Kind } from './setting-kinds.js';
import type { Setting } from './settings.js';
import { fields, scalar, structured } from './structured-kind.js';

const SHORTEST_STEP = '1s';
const LONGEST_STEP = '1y';

/** Elsewhere 0 means "for good", and here it would mean "not at all", so it means neither. */
function readKeep(text: string, words: Readonly<Record<string, number>>): number {
  const word = text.toLowerCase();
  if (Object.hasOwn(words, word)) return words[word];
  const advice = `write a duration with a unit, such as 14d, or ${Object.keys(words).join(' or ')}`;
  if (!/^[\d.]+ *[a-z]/.test(word))
    throw new InputError(`${quote(text)} does not say how long to keep data: ${advice}`);
  const duration = parseDuration(text);
  if (duration > 0) return duration;
  throw new InputError(`${quote(text)} would keep nothing: ${advice}`);
}

function readStep(text: string): number {
  const step = parseDuration(text);
  if (step >= parseDuration(SHORTEST_STEP) && step <= parseDuration(LONGEST_STEP)) return step;
  throw new InputError(`${quote(text)} is not a step from ${SHORTEST_STEP} to ${LONGEST_STEP}`);
}

const RETENTION: Kind<number> = { placeholder: 'duration', read: (text) => readKeep(text, { forever: Infinity }) };

const TIERS = z.array(
  fields({ step: scalar(readStep), keep: scalar((text) => readKeep(text, { forever: Infinity, nothing: 0 })) }),
);

const OVERRIDES = z.array(
  fields({
    selector: scalar(parseSelector),
    retention: scalar((text) => RETENTION.read(text)).optional(),
    tiers: TIERS.optional(),
  }),
);

export const RETENTION_SETTINGS = {
  retention: {
    kind: RETENTION,
    help: "how long receivers' raw samples are kept, by the wall clock; without it, forever",
  },
  tiers: {
    kind: structured('tiers', TIERS),
    help: "rollups of receivers' series, such as [{step: 5m, keep: 180d}, {step: 1h, keep: forever}]",
  },
  retentionOverrides: {
    kind: structured('overrides', OVERRIDES),
    help: 'another retention or other tiers for some series, such as [{selector: debug_total, retention: 2d}]',
  },
} satisfies Record<string, Setting>;
