import type { Delivery } from '../../engine/writes/delivery.js';
import { viewOf } from '../../model/bytes.js';
import { InputError } from '../../model/errors.js';
import { quoteBytes, SPACE } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import { PickledText } from './pickle-text.js';
import { BAD_VALUE, readValue, type Points, type Source } from './points.js';
import { unpickle, type Pickled } from './unpickle.js';

const BAD_ITEM: Problem = { reason: 'malformed', why: 'it is not of the form (path, (timestamp, value))' };

const MAX_ITEMS = 250_000;
const MAX_NUMBER_BYTES = 400;
/** Two bytes can repeat a path of any length, so a small frame could otherwise stand for gigabytes. */
const MAX_EXPANDED_BYTES = 32 << 20;

/** Fills a delivery from one pickle of `[(path, (timestamp, value)), ...]`. A bad item spares the others. */
export function readPickle(bytes: Buffer, arrival: number, delivery: Delivery, points: Points): void {
  const items = itemsOf(bytes);
  if (typeof items === 'string') return delivery.refusals.add('malformed', () => `a pickle is refused: ${items}`);
  const source = { bytes, view: viewOf(bytes), arrival, delivery };
  points.prepare();
  items.forEach((item, index) => {
    const problem = readItem(item, source, points);
    if (problem) delivery.refusals.add(problem.reason, () => `${describeItem(item, index)}: ${problem.why}`);
  });
}

/** The list in a pickle, or why there is none. */
function itemsOf(bytes: Buffer): Pickled[] | string {
  try {
    const items = unpickle(bytes);
    if (!Array.isArray(items)) return 'it does not hold a list';
    if (items.length > MAX_ITEMS) return `it holds more than ${MAX_ITEMS} points`;
    let pathBytes = 0;
    for (const item of items) {
      const path = pathOf(item);
      if (path) pathBytes += path.end - path.start;
    }
    return pathBytes <= Math.max(bytes.length, MAX_EXPANDED_BYTES) ? items : 'its paths come to over 32 MiB';
  } catch (error) {
    if (error instanceof InputError) return error.message;
    throw error;
  }
}

function readItem(item: Pickled, frame: Source, points: Points): Problem | undefined {
  const path = pathOf(item);
  if (!path || !isPair(item) || !isPair(item[1])) return BAD_ITEM;
  const value = numberOf(item[1][1]);
  if (value === undefined) return BAD_VALUE;
  const source = path.bytes === frame.bytes ? frame : { ...frame, bytes: path.bytes, view: viewOf(path.bytes) };
  return points.add(source, path.start, path.end, value, numberOf(item[1][0]) ?? NaN);
}

function isPair(value: Pickled): value is [Pickled, Pickled] {
  return Array.isArray(value) && value.length === 2;
}

function pathOf(item: Pickled): PickledText | undefined {
  return Array.isArray(item) && item[0] instanceof PickledText ? item[0] : undefined;
}

function numberOf(value: Pickled): number | undefined {
  if (typeof value === 'number') return value;
  if (!(value instanceof PickledText) || value.end - value.start > MAX_NUMBER_BYTES) return undefined;
  const { bytes } = value;
  let { start, end } = value;
  while (start < end && bytes[start] <= SPACE) start++;
  while (end > start && bytes[end - 1] <= SPACE) end--;
  return readValue(bytes, start, end);
}

function describeItem(item: Pickled, index: number): string {
  const path = pathOf(item);
  return path ? quoteBytes(path.bytes, path.start, path.end) : `item ${index + 1} of a pickle`;
}
