import {
  allocateColumn,
  allocateSamples,
  holdsNaN,
  type Samples,
  sliceSamples,
  wordsOf,
} from '../../../model/samples.js';
import type { TimeRange } from '../../../model/time.js';
import type { Chunk } from '../chunks/chunk.js';
import { type ValueColumn, ValueColumns } from '../chunks/value-columns.js';
import { histogramAt } from './arena-records.js';
import { type Address, type Arena, OFFSET_MASK } from './arena.js';
import {
  CHUNK_SAMPLES,
  COUNT,
  EARLIER_CHUNK,
  FIRST_TIME,
  LINK,
  LOW_BYTES_MASK,
  NEW_STEP,
  NUDGED_STEP,
  OF_HISTOGRAMS,
  rangeOf,
  RUN,
  SAME_STEP,
  SAMPLES,
  TIME_BYTES,
  WHOLE_TIME,
} from './chain-format.js';

/** Series of one scrape mostly have neighbouring ids, so a few columns are enough to remember. */
const MAX_TIME_COLUMNS = 16;
const TURN_FIELDS = 3;

/** Of the chunk being read, each sample whose step is not that of the last: its place, its time and the step from there on. */
const turns = new Float64Array(TURN_FIELDS * (CHUNK_SAMPLES + 1));
const decoded = new Float64Array(CHUNK_SAMPLES);
const decodedWords = wordsOf(decoded);

interface TimeColumn {
  readonly turns: Float64Array;
  readonly timestamps: Float64Array;
  readonly ascends: boolean;
}

/**
 * Decodes the chains of an arena. Its work follows what changes rather than how many samples there are: chunks with the
 * same timestamps get one column of them, and so do those that hold only zeros.
 */
export class ChainReader {
  private readonly timesByFirst = new Map<number, TimeColumn>();
  private readonly values = new ValueColumns();

  constructor(private readonly arena: Arena) {}

  /** The chunks that overlap a range, oldest first, as they are now: later samples do not change them. */
  chunksOf(chain: Address, range: TimeRange): Chunk[] {
    const { arena } = this;
    const chunks: Chunk[] = [];
    for (let next = chain; next !== 0;) {
      const cell = next;
      const state = arena.pageOf(cell);
      const at = cell & OFFSET_MASK;
      const { from, to } = rangeOf(arena, cell);
      const count = state.getUint16(at + COUNT, true);
      if (from <= range.to && range.from <= to) {
        const chunk: Chunk = { from, to, read: () => this.read(cell, count) };
        if (state.getUint8(at + OF_HISTOGRAMS) === 0) chunks.push(chunk);
        else chunks.push({ ...chunk, openHistograms: () => (address) => histogramAt(arena, address) });
      }
      next = state.getInt32(at + EARLIER_CHUNK, true);
    }
    return chunks.length > 1 ? chunks.reverse() : chunks;
  }

  private read(chunk: Address, count: number): Samples {
    const { turnCount, filled } = decode(this.arena, chunk, count);
    const { timestamps, ascends } = this.timesOf(turnCount * TURN_FIELDS, count);
    const { values, numeric, constant } = this.valuesOf(filled, count);
    const arrivals = { timestamps, values, numeric, constant };
    return ascends ? arrivals : inOrder(arrivals);
  }

  private valuesOf(filled: number, count: number): ValueColumn {
    const first = decoded[0];
    if (filled === 1 && !Number.isNaN(first) && !Object.is(first, -0)) return this.values.constant(first, count);
    repeatValue(filled, count);
    const values = allocateColumn(count);
    values.set(decoded.subarray(0, count));
    return { values, numeric: !holdsNaN(values), constant: false };
  }

  private timesOf(length: number, count: number): TimeColumn {
    const known = this.timesByFirst.get(turns[1]);
    if (known?.timestamps.length === count && hasTurns(known, length)) return known;
    if (this.timesByFirst.size === MAX_TIME_COLUMNS) this.timesByFirst.clear();
    const column = followTurns(length, count);
    this.timesByFirst.set(turns[1], column);
    return column;
  }
}

/** Fills `turns`, and `decoded` up to the last value that differs from the one before. */
function decode(arena: Arena, chunk: Address, count: number): { turnCount: number; filled: number } {
  let page = arena.pageOf(chunk);
  let offset = (chunk & OFFSET_MASK) + SAMPLES;
  let turn = 0;
  turns[0] = turns[2] = decoded[0] = 0;
  turns[1] = page.getFloat64((chunk & OFFSET_MASK) + FIRST_TIME, true);
  let filled = 1;
  for (let i = 0, step = 0, low = 0, high = 0; i < count;) {
    const control = page.getUint8(offset++);
    if (control === LINK) {
      const next = page.getInt32(offset, true);
      page = arena.pageOf(next);
      offset = next & OFFSET_MASK;
      continue;
    }
    if ((control & 7) === RUN) {
      i += control >> 3;
      continue;
    }
    const form = control >> 6;
    if (form !== SAME_STEP) {
      const before = turns[turn + 1] + (i - 1 - turns[turn]) * step;
      if (form === NUDGED_STEP) step += page.getInt8(offset);
      else if (form === NEW_STEP) step = page.getInt32(offset, true);
      turn += TURN_FIELDS;
      turns[turn] = i;
      turns[turn + 1] = form === WHOLE_TIME ? page.getFloat64(offset, true) : before + step;
      turns[turn + 2] = step;
      offset += TIME_BYTES[form];
    }
    const highBytes = (control >> 3) & 7;
    const lowBytes = control & 7;
    if (highBytes + lowBytes > 0) {
      if (filled < i) repeatValue(filled, i);
      high ^= page.getInt32(offset, true) & LOW_BYTES_MASK[highBytes];
      if (lowBytes > 0) low ^= page.getInt32(offset + highBytes, true) << (32 - 8 * lowBytes);
      offset += highBytes + lowBytes;
      decodedWords[2 * i] = low;
      decodedWords[2 * i + 1] = high;
      filled = i + 1;
    }
    i++;
  }
  return { turnCount: turn / TURN_FIELDS + 1, filled };
}

/** As words, which keeps the bits of a NaN. */
function repeatValue(start: number, end: number): void {
  const low = decodedWords[2 * start - 2];
  const high = decodedWords[2 * start - 1];
  for (let i = start; i < end; i++) {
    decodedWords[2 * i] = low;
    decodedWords[2 * i + 1] = high;
  }
}

function hasTurns(column: TimeColumn, length: number): boolean {
  if (column.turns.length !== length) return false;
  for (let i = 0; i < length; i++) if (column.turns[i] !== turns[i]) return false;
  return true;
}

function followTurns(length: number, count: number): TimeColumn {
  const timestamps = allocateColumn(count);
  const copy = allocateColumn(length);
  let ascends = true;
  let last = -Infinity;
  for (let turn = 0, i = 0; turn < length; turn += TURN_FIELDS) {
    const end = turn + TURN_FIELDS < length ? turns[turn + TURN_FIELDS] : count;
    for (let time = turns[turn + 1]; i < end; time += turns[turn + 2]) {
      if (time <= last) ascends = false;
      timestamps[i++] = last = time;
    }
  }
  for (let i = 0; i < length; i++) copy[i] = turns[i];
  return { turns: copy, timestamps, ascends };
}

/** Sorts samples by time, keeping the last to arrive at each. */
function inOrder(arrivals: Samples): Samples {
  const { timestamps } = arrivals;
  const sorted = allocateSamples(timestamps.length);
  const [source, target] = [wordsOf(arrivals.values), wordsOf(sorted.values)];
  let count = 0;
  for (const row of Array.from(timestamps.keys()).sort((a, b) => timestamps[a] - timestamps[b])) {
    if (count > 0 && sorted.timestamps[count - 1] === timestamps[row]) count--;
    sorted.timestamps[count] = timestamps[row];
    target[2 * count] = source[2 * row];
    target[2 * count++ + 1] = source[2 * row + 1];
  }
  return sliceSamples(sorted, 0, count);
}
