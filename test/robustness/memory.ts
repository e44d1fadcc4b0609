import { readFileSync } from 'node:fs';
import { expect } from 'vitest';

/** Buffers lie outside the heap and its cap. Only Linux tells the most that a process has had resident. */
export function expectPeakBelow({ pid }, mib) {
  if (process.platform !== 'linux') return;
  const peak = /VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${pid}/status`, 'latin1'))[1] / 1024;
  expect(peak, 'the peak of resident memory, in MiB').toBeLessThan(mib);
}
