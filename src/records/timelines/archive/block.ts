import { bytesIn, type Entry } from '../../log/entries.js';

/* A block is columns, which compress better than rows: steps of time, steps of sequence, lengths, and then the bytes. */

const STEP_BYTES = 8;
const LENGTH_BYTES = 4;
const FIXED_BYTES = 2 * STEP_BYTES + LENGTH_BYTES;

export function encodeBlock(entries: readonly Entry[]): Buffer {
  const count = entries.length;
  const block = Buffer.allocUnsafe(count * FIXED_BYTES + bytesIn(entries));
  let at = count * FIXED_BYTES;
  entries.forEach(({ timestamp, sequence, bytes }, i) => {
    block.writeDoubleLE(timestamp - (entries[i - 1]?.timestamp ?? 0), i * STEP_BYTES);
    block.writeDoubleLE(sequence - (entries[i - 1]?.sequence ?? 0), (count + i) * STEP_BYTES);
    block.writeUInt32LE(bytes.length, 2 * count * STEP_BYTES + i * LENGTH_BYTES);
    at += bytes.copy(block, at);
  });
  return block;
}

export function decodeBlock(block: Buffer, count: number): Entry[] {
  const entries: Entry[] = [];
  for (let i = 0, timestamp = 0, sequence = 0, at = count * FIXED_BYTES; i < count; i++) {
    timestamp += block.readDoubleLE(i * STEP_BYTES);
    sequence += block.readDoubleLE((count + i) * STEP_BYTES);
    const bytes = block.subarray(at, (at += block.readUInt32LE(2 * count * STEP_BYTES + i * LENGTH_BYTES)));
    entries.push({ timestamp, sequence, bytes });
  }
  return entries;
}
