// Most of a large reply is points, and making a string of each number would cost more than the query did.

import { loadKernels, type Kernels } from '../../model/kernels.js';
import { sliceSamples, type Samples } from '../../model/samples.js';
import type { JsonText } from './json-reply.js';

/** `[seconds,"value"]` as Prometheus has it, or `[value,milliseconds]` as Grafana does. */
type PointShape = 'writeSecondsFirst' | 'writeValueFirst';

interface Spelling
  extends
    Kernels,
    Record<PointShape, (count: number) => number>,
    Record<'MAX_POINTS' | 'times' | 'values' | 'output', { readonly value: number }> {}

const [OPENING, CLOSING] = Buffer.from('[]');

let spellRare: (value: number) => string = String;
const kernels = loadKernels<Spelling>('spelling', {
  writeRare: (at: number, value: number): number => at + memory.write(spellRare(value), at, 'latin1'),
});
const { buffer } = kernels.memory;
const memory: Buffer = Buffer.from(buffer);
const maxPoints = kernels.MAX_POINTS.value;
const times = new Float64Array(buffer, kernels.times.value, maxPoints);
const values = new Float64Array(buffer, kernels.values.value, maxPoints);
const output = kernels.output.value;

/** A list of points. `spell` is asked for the rare numbers, such as NaN. */
export function* jsonPoints(points: Samples, shape: PointShape, spell: (value: number) => string): JsonText {
  const { length } = points.values;
  if (length === 0) yield '[]';
  for (let start = 0; start < length; start += maxPoints) {
    const some = sliceSamples(points, start, Math.min(start + maxPoints, length));
    times.set(some.timestamps);
    values.set(some.values);
    spellRare = spell;
    let end = kernels[shape](some.values.length);
    // Each point comes after a comma.
    if (start === 0) memory[output] = OPENING;
    if (start + maxPoints >= length) memory[end++] = CLOSING;
    yield new Uint8Array(buffer, output, end - output);
  }
}
