import { STALE_MARKER } from '../chunk-format';
import { scratch } from '../scratch';
import { writeFewBits, writeNumber } from './stream';

// Patches are the odd floats that are taken out of a column so that the rest stay neat.

export let patchCount = 0;
const positions = scratch<i32>();
const floats = scratch<i64>();

export function clearPatches(): void {
  patchCount = 0;
}

/** Positions must ascend. */
export function addPatch(position: i32, bits: i64): void {
  positions[patchCount] = position;
  floats[patchCount++] = bits;
}

/** One that repeats the last costs a bit. Before the first stands the stale marker, the most common of all. */
export function writePatches(): void {
  writeNumber(patchCount);
  for (let i = 0; i < patchCount; i++) {
    writeNumber(i === 0 ? positions[i] : positions[i] - positions[i - 1] - 1);
    const repeats = floats[i] === (i === 0 ? STALE_MARKER : floats[i - 1]);
    writeFewBits(i64(repeats), 1);
    if (!repeats) for (let done = 0; done < 64; done += 16) writeFewBits(floats[i] >> done, 16);
  }
}
