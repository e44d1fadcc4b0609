import fc from 'fast-check';
import { Intake } from '../../src/engine/intake.js';
import { keyOf } from '../../src/model/labels.js';

/** An intake without an engine. Its `rows` are `[key, timestamp, value]`, and `beforeStore` can stall or fail a write. */
export function recordingIntake(beforeStore = () => {}) {
  const keys = [];
  const rows = [];
  const intake = new Intake('test', async (delivery) => {
    await beforeStore();
    delivery.settle(delivery.newcomers.map((labels) => keys.push(keyOf(labels))));
    const { series, timestamps, values, length } = delivery.batch;
    for (let row = 0; row < length; row++) rows.push([keys[series[row] - 1], timestamps[row], values[row]]);
  });
  return Object.assign(intake, { keys, rows });
}

export function outcomeOf({ rows, refused }) {
  return { rows, refused: Object.fromEntries(refused) };
}

/** Sends pieces of a stream through a splitter, and reads each run that it passes on in a write of its own. */
export async function readStream(intake, pieces, { split, read, maxLineBytes = 1 << 20 }) {
  const runs = [];
  const splitter = split({ maxLineBytes, take: (bytes) => runs.push(bytes), refuse: intake.refuse.bind(intake) });
  if (pieces.every((piece) => splitter.push(Buffer.from(piece)))) splitter.end();
  for (const bytes of runs) await intake.write((delivery) => read(bytes, delivery));
  return outcomeOf(intake);
}

/** The lengths of a stream's reads, taken in turn. */
export const readLengths = fc.array(fc.integer({ min: 1, max: 40 }), { minLength: 1, maxLength: 8 });

export function cutUp(bytes, lengths) {
  const pieces = [];
  for (let at = 0; at < bytes.length; at += pieces.at(-1).length) {
    pieces.push(bytes.subarray(at, at + lengths[pieces.length % lengths.length]));
  }
  return pieces;
}
