import type { Delivery, SeriesRef } from '../../engine/writes/delivery.js';
import type { Intake } from '../../engine/intake.js';
import { SeriesCache } from '../../engine/series/series-cache.js';
import { InputError } from '../../model/errors.js';
import { readDecimal } from '../lines/decimal.js';
import { decodeName, NOT_A_NAME } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import type { Mapped, Mapping } from '../mapping/mapping.js';
import { parsePath } from './path.js';

/** The timestamp by which a sender asks for the time of arrival. */
export const NOW = -1;

export const BAD_VALUE: Problem = { reason: 'invalid_value', why: 'the value is not a number' };
const BAD_TIMESTAMP: Problem = { reason: 'invalid_timestamp', why: 'the timestamp is not a number of seconds' };
const LONG_PATH: Problem = { reason: 'line_too_long', why: 'the path with its tags is longer than 64 KiB' };

const MAX_PATH_BYTES = 64 << 10;
/** Dropped paths are held to no limit on series, so their memory needs one of its own. */
const MAX_TREATED_PATHS = 1_000_000;
/** Among the factors, stands for a rule that drops. */
const DROP = NaN;

/** Turns Graphite's points, from lines or pickles, into samples. A known path costs no string and meets no rule. */
export class Points {
  private version: number;
  /** Once a rule has scaled or dropped a path: for each path, its place in `factors`, counted from 1. */
  private treatments: SeriesCache | undefined;
  private factors: number[] = [];

  constructor(
    private readonly intake: Pick<Intake, 'cache'>,
    private readonly mapping: Mapping,
  ) {
    this.version = mapping.version;
  }

  /** Whether no rule has scaled or dropped any known path. */
  get areAsSent(): boolean {
    return this.treatments === undefined;
  }

  /** Called before each run of points. New rules make what is known of the paths void. */
  prepare(): void {
    if (this.version !== this.mapping.version) {
      this.version = this.mapping.version;
      this.intake.cache.clear();
      this.treatments = undefined;
      this.factors = [];
    }
    if (this.treatments && this.treatments.size > MAX_TREATED_PATHS) this.treatments.clear();
    this.treatments?.sweep();
  }

  /** Adds the point whose path lies between `start` and `end`. `seconds` is NaN if it could not be read. */
  add(source: Source, start: number, end: number, value: number, seconds: number): Problem | undefined {
    const { view, delivery } = source;
    const time = seconds === NOW ? source.arrival : toMilliseconds(seconds);
    if (!Number.isSafeInteger(time)) return BAD_TIMESTAMP;
    if (end - start > MAX_PATH_BYTES) return LONG_PATH;
    // Senders write it where they have no value, as collectd does for a rate's first reading.
    if (Number.isNaN(value)) return void delivery.tally('nan_values_skipped');

    let factor: number | undefined = this.treatments ? this.factors[this.treatments.find(view, start, end) - 1] : 1;
    let series: SeriesRef = Number.isNaN(factor) ? 0 : delivery.find(view, start, end);
    if (factor === undefined || (series === 0 && !Number.isNaN(factor))) {
      const mapped = this.map(source.bytes, start, end);
      if (typeof mapped === 'string') return { reason: 'invalid_labels', why: mapped };
      factor = mapped.labels ? (mapped.rule?.scale ?? 1) : DROP;
      if (factor !== 1 || this.treatments) this.noteTreatment(view, start, end, factor);
      if (mapped.labels) series ||= delivery.introduce(mapped.labels, view, start, end);
    }
    if (series === 0) delivery.tally('lines_dropped_by_rule');
    else delivery.batch.push(series, time, value * factor);
    return undefined;
  }

  private map(bytes: Buffer, start: number, end: number): Mapped | string {
    const text = decodeName(bytes, start, end);
    if (text === undefined) return `the path ${NOT_A_NAME}`;
    const { name, tags } = parsePath(text);
    if (name === '') return 'the path is empty';
    try {
      return this.mapping.mapGraphite(name, tags);
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  }

  private noteTreatment(view: DataView, start: number, end: number, factor: number): void {
    const place = this.factors.findIndex((known) => Object.is(known, factor)) + 1 || this.factors.push(factor);
    (this.treatments ??= new SeriesCache()).add(view, start, end, place);
  }
}

/** The bytes in which paths lie, when they came, and where their samples go. */
export interface Source {
  readonly bytes: Buffer;
  readonly view: DataView;
  readonly arrival: number;
  readonly delivery: Delivery;
}

/** The millisecond in which the time lies. Rounding first keeps `.123`, which no float holds, from becoming 122. */
function toMilliseconds(seconds: number): number {
  const nearest = Math.round(seconds * 1000);
  return nearest / 1000 > seconds ? nearest - 1 : nearest + 0;
}

const NOT_FINITE = /^([+-]?)(?:nan|(inf(?:inity)?))$/i;
const LONGEST_NOT_FINITE = '-infinity'.length;

/** A decimal, an infinity or a NaN as Python and C print them, or undefined. */
export function readValue(bytes: Buffer, start: number, end: number): number | undefined {
  const decimal = readDecimal(bytes, start, end);
  if (!Number.isNaN(decimal)) return decimal;
  const match = end - start <= LONGEST_NOT_FINITE && NOT_FINITE.exec(bytes.toString('latin1', start, end));
  if (!match) return undefined;
  return match[2] ? Number(`${match[1]}Infinity`) : NaN;
}
