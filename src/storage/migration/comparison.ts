import { isDeepStrictEqual } from 'node:util';
import { RAW, type Level } from '../../model/levels.js';
import type { Series } from '../../model/series.js';
import { ALL_TIME, formatDuration } from '../../model/time.js';
import type { Store } from '../store.js';
import { takeFingerprints, type Fingerprint } from './fingerprint.js';

export interface Stores {
  readonly source: Store;
  readonly destination: Store;
}

/** A series of the source, beside the one under its key in the destination. */
export interface Pair {
  readonly original: Series;
  readonly copy: Series | undefined;
  /** Samples and buckets of the original. They are counted only if there is a copy. */
  readonly rows: number;
  /** Those of the copy that are older or newer than all of the original's, as a server that is in use has them. */
  readonly rowsBeyond: number;
  /** How the copy falls short, if it does. */
  readonly difference: string | undefined;
  /** Whatever it lacks can be rolled up from what it has. */
  readonly isOnlyBehind?: boolean;
}

export async function compareSeries({ source, destination }: Stores, originals: readonly Series[]): Promise<Pair[]> {
  const copies = await destination.findSeries(originals.map(({ key }) => key));
  const paired = originals.flatMap(({ id }, i) => (copies[i] ? [{ id, copyId: copies[i].id }] : []));
  const wanted = await takeFingerprints(source, new Map(paired.map(({ id }) => [id, ALL_TIME])));
  const spans = new Map(paired.map(({ id, copyId }) => [copyId, wanted.get(id)!.span]));
  const found = await takeFingerprints(destination, spans);

  return originals.map((original, i) => {
    const copy = copies[i];
    if (!copy) return { original, copy, rows: 0, rowsBeyond: 0, difference: 'it is missing' };
    const [ofOriginal, ofCopy] = [wanted.get(original.id)!, found.get(copy.id)!];
    const counts = { original, copy, rows: ofOriginal.rows, rowsBeyond: ofCopy.rowsOutside };
    const levels = [source.levelsOf(original.id), destination.levelsOf(copy.id)] as const;
    const difference =
      compareDefinitions(original, copy) ?? compareRows(ofOriginal, ofCopy) ?? compareLevels(...levels, 'from');
    if (difference) return { ...counts, difference };
    return { ...counts, difference: compareLevels(...levels, 'until'), isOnlyBehind: true };
  });
}

export function compareDefinitions(original: Series, copy: Series): string | undefined {
  if (!isDeepStrictEqual(original.labels, copy.labels)) return 'its labels differ';
  return isDeepStrictEqual(original.settings, copy.settings) ? undefined : 'its settings differ';
}

function compareRows(original: Fingerprint, copy: Fingerprint): string | undefined {
  if (original.rows !== copy.rows)
    return `it has ${copy.rows} samples and buckets where the source has ${original.rows}`;
  return original.equals(copy) ? undefined : 'its times or values differ';
}

/** The copy's may have moved on, if a server is at work on it. */
function compareLevels(original: readonly Level[], copy: readonly Level[], end: 'from' | 'until'): string | undefined {
  const lacking = original.find(
    (level) => !copy.some((other) => other.step === level.step && other[end] >= level[end]),
  );
  if (!lacking) return undefined;
  return lacking.step === RAW
    ? 'its raw samples have not expired'
    : `its tier of ${formatDuration(lacking.step)} is behind`;
}
