import { ALL_TIME, type TimeRange } from './time.js';

/** The step of samples as they were written. */
export const RAW = 0;

/**
 * A series at one resolution: its raw samples, or a tier of buckets that are aligned to the epoch. A series' levels are
 * listed finest first, and each tier's step is a multiple of the one before.
 */
export interface Level {
  readonly step: number;
  /** What lies before this has expired. */
  readonly from: number;
  /** A tier has been rolled up to just before this. */
  readonly until: number;
}

/** The levels of a series that retention has never touched. */
export const RAW_ONLY: readonly Level[] = [{ step: RAW, from: ALL_TIME.from, until: ALL_TIME.to }];

/** The time before `until` in which a level is the finest that a series has left. */
export interface Zone {
  readonly step: number;
  readonly from: number;
  readonly until: number;
}

function offsetIn(time: number, step: number): number {
  const rest = time % step;
  return rest < 0 ? rest + step : rest;
}

export function bucketStart(time: number, step: number): number {
  return Math.max(ALL_TIME.from, time - offsetIn(time, step));
}

/** The start of the next bucket. */
export function bucketEnd(time: number, step: number): number {
  return time + (step - offsetIn(time, step));
}

/** The buckets that a range touches. */
export function wholeBuckets({ from, to }: TimeRange, step: number): TimeRange {
  return { from: bucketStart(from, step), to: Math.min(ALL_TIME.to, bucketEnd(to, step) - 1) };
}

export function stepsNest(a: number, b: number): boolean {
  return a === RAW || b === RAW || a % b === 0 || b % a === 0;
}

/** Oldest, and so coarsest, first. */
export function zonesOf(levels: readonly Level[]): Zone[] {
  const zones: Zone[] = [];
  let until = Infinity;
  for (const { step, from } of levels) {
    if (from < until) zones.unshift({ step, from, until });
    until = Math.min(until, from);
  }
  return zones;
}

/** Whether each zone ends on an edge of its buckets, so that no sample is in two zones. */
export function isSeamless(levels: readonly Level[]): boolean {
  return zonesOf(levels).every(({ step, until }) => step === RAW || until % step === 0);
}
