import { LimitError } from '../../model/errors.js';
import type { TimeRange } from '../../model/time.js';
import { MAX_STEPS } from '../input/limits.js';
import type { Key } from '../log/keys.js';
import type { Log } from '../log/log.js';

/** Steps with many entries are jumped over, so a long page would mostly be read in vain. */
const PAGE_LENGTH = 200;

/** The starts of the steps that hold no entry of the key. The last step is cut off at the end of the range. */
export async function missingSteps(log: Log, key: Key, { from, to }: TimeRange, step: number): Promise<number[]> {
  // The distance between two timestamps may be more than a number holds exactly.
  const indexOf = (timestamp: number): number => Number((BigInt(timestamp) - BigInt(from)) / BigInt(step));
  const steps = indexOf(to) + 1;
  if (steps > MAX_STEPS) throw new LimitError(`the period has ${steps} steps, more than the ${MAX_STEPS} allowed`);

  const missing: number[] = [];
  let [index, start] = [0, from];
  const advanceTo = (filled: number): void => {
    for (; index <= filled; index++, start += step) if (index < filled) missing.push(start);
  };
  while (index < steps) {
    const { entries, next } = await log.page(key, { from: start, to, limit: PAGE_LENGTH });
    for (const { timestamp } of entries) advanceTo(indexOf(timestamp));
    if (!next) break;
  }
  advanceTo(steps);
  return missing;
}
