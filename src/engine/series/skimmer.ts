import { getRandomValues } from 'node:crypto';
import { type Kernels, loadKernels } from '../../model/kernels.js';

type Area = 'key' | 'text' | 'window' | 'rows' | 'symbols';
type Size = 'KEY_BYTES' | 'MAX_TEXT_BYTES' | 'WINDOW_BYTES' | 'ROWS_BYTES' | 'SYMBOLS_BYTES';

/** Makes rows of the entries in the window that begin from `start` and before `until`, and gives where it stopped. */
export type Skim = (start: number, until: number) => number;

interface Skimmer extends Kernels, Record<Area | Size, { readonly value: number }> {
  readonly fingerprintText: (length: number) => void;
  readonly countRows: () => number;
  readonly skimGraphite: Skim;
  readonly beginInflux: (precision: number, defaultTime: number, maxLineBytes: number) => void;
  readonly skimInflux: Skim;
  readonly skimRemoteWrite: Skim;
  readonly setSymbolCount: (count: number) => void;
  readonly skimRemoteWriteV2: Skim;
}

/** `src/kernels/skimming`. Caches and receivers share it, since they must have one key for their fingerprints. */
export const skimmer = loadKernels<Skimmer>('skimming');

/** One area of its memory, which does not grow once it has started. */
export function areaOf<View>(
  View: { new (buffer: ArrayBuffer, offset: number, length: number): View; readonly BYTES_PER_ELEMENT: number },
  area: Area,
  bytes: number,
): View {
  return new View(skimmer.memory.buffer, skimmer[area].value, bytes / View.BYTES_PER_ELEMENT);
}

getRandomValues(areaOf(Uint8Array, 'key', skimmer.KEY_BYTES.value));
