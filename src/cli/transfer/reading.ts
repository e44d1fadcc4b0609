import type { ImportFlags } from './import-flags.js';
import type { Ledger } from './ledger.js';
import type { Uploader } from './uploader.js';

/** What the reader of any source works with. */
export interface Reading {
  readonly flags: ImportFlags;
  readonly uploader: Uploader;
  readonly ledger: Ledger;
  /** To be awaited between pieces of the source: it waits for the server, and shows the progress. */
  readonly advance: (share?: number) => Promise<void>;
}

/** So many spellings of series are remembered, which spares reading them again. */
export const MAX_KNOWN_SERIES = 200_000;

/** The time of a line that has none. Taking the present unasked would store it anew on each run. */
export function defaultTime({ flags, ledger }: Reading, line: number): number {
  if (flags.defaultTime !== undefined) return flags.defaultTime;
  throw ledger.ambiguity(line, 'it has no timestamp: give such lines one with --default-time now, or a fixed time');
}

/** Remembers what a text stands for, in bounded memory. */
export function remembering<Value>(read: (text: string) => Value): (text: string) => Value {
  const known = new Map<string, Value>();
  return (text) => {
    let value = known.get(text);
    if (value !== undefined) return value;
    if (known.size >= MAX_KNOWN_SERIES) known.clear();
    // A copy, since a slice would keep all that it was cut from alive.
    const copy = Buffer.from(text).toString();
    known.set(copy, (value = read(copy)));
    return value;
  };
}
