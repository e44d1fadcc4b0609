import { keyOf } from '../src/model/labels.js';
import { lowerBound, NO_SAMPLES, wordsOf, type Samples } from '../src/model/samples.js';
import { countSamples, type Series } from './data/series.js';
import type { Server } from './servers/server.js';

export interface Losses {
  /** Samples that came back with other bits, or were never sent. */
  changed: number;
  missing: number;
}

/**
 * Reads everything back and compares it bit for bit. Throws if samples are missing, other than the NaNs of a server
 * that discards those, since no figure of such a run would mean anything.
 */
export async function readBack({ contender, http }: Server, sent: readonly Series[]): Promise<Losses> {
  const losses = { changed: 0, missing: 0 };
  for (const [instance, ofInstance] of byInstance(sent)) {
    const stored = await contender.read(http, instance);
    const storedByKey = new Map(stored.map((series) => [keyOf(series.labels), series]));
    let identical = 0;
    for (const series of ofInstance) {
      const key = keyOf(series.labels);
      const comparison = compare(series, storedByKey.get(key) ?? NO_SAMPLES);
      const lost = comparison.missingNumbers + (contender.dropsNaN ? 0 : comparison.missingNaNs);
      if (lost > 0) throw new Error(`${lost} of the ${series.values.length} samples of ${key} are missing`);
      identical += comparison.identical;
      losses.missing += comparison.missingNaNs;
    }
    losses.changed += countSamples(stored) - identical;
  }
  return losses;
}

/** A loss in any round counts, so these are not medians. */
export function worstLosses(rounds: readonly Losses[]): Losses {
  return {
    changed: Math.max(...rounds.map(({ changed }) => changed)),
    missing: Math.max(...rounds.map(({ missing }) => missing)),
  };
}

function byInstance(all: readonly Series[]): Map<string, Series[]> {
  const groups = new Map<string, Series[]>();
  for (const series of all) {
    const instance = series.labels.get('instance') ?? '';
    const group = groups.get(instance) ?? [];
    group.push(series);
    groups.set(instance, group);
  }
  return groups;
}

function compare(sent: Samples, stored: Samples): Record<'identical' | 'missingNumbers' | 'missingNaNs', number> {
  const counts = { identical: 0, missingNumbers: 0, missingNaNs: 0 };
  const sentWords = wordsOf(sent.values);
  const storedWords = wordsOf(stored.values);
  sent.timestamps.forEach((time, i) => {
    const at = lowerBound(stored.timestamps, time);
    if (stored.timestamps[at] !== time) counts[Number.isNaN(sent.values[i]) ? 'missingNaNs' : 'missingNumbers']++;
    else if (sentWords[2 * i] === storedWords[2 * at] && sentWords[2 * i + 1] === storedWords[2 * at + 1])
      counts.identical++;
  });
  return counts;
}
