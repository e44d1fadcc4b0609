import { bucketStart, isSeamless, RAW, type Level } from '../model/levels.js';
import type { Horizons } from './store.js';

/** Adds a tier that is not there yet, empty. It starts no earlier than the finer levels from which it will be filled. */
export function withTier(levels: readonly Level[], step: number, earliest: number): readonly Level[] {
  if (levels.some((level) => level.step === step)) return levels;
  const finer = levels.filter((level) => level.step < step);
  const from = Math.max(earliest, Math.min(...finer.map((level) => level.from)));
  return levels.toSpliced(finer.length, 0, { step, from, until: bucketStart(from, step) });
}

export function withUntil(levels: readonly Level[], step: number, until: (now: number) => number): readonly Level[] {
  return levels.map((level) => (level.step === step ? { ...level, until: until(level.until) } : level));
}

/** Changes nothing if that would take from a level what a coarser one has yet to be given, or leave a seam. */
export function withHorizons(levels: readonly Level[], horizons: Horizons): readonly Level[] {
  const fromOf = ({ step, from }: Level): number => Math.max(from, horizons.get(step) ?? from);
  const stays = (level: Level): boolean => level.step === RAW || fromOf(level) < Infinity;
  const next = levels.filter(stays).map((level) => ({ ...level, from: fromOf(level) }));
  const losesData = levels.some((level) => {
    // A tier that goes was needed only where the raw samples have expired.
    const givenUp = stays(level) ? fromOf(level) : levels[0].from;
    return fromOf(level) > level.from && next.some(({ step, until }) => step > level.step && until < givenUp);
  });
  return losesData || !isSeamless(next) ? levels : next;
}
