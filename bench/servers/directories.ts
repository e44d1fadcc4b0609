import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { ifInterrupted } from './interruption.js';

/** Lends `use` an empty directory. */
export async function withDirectory<T>(use: (directory: string) => Promise<T>): Promise<T> {
  const directory = await mkdtemp(join(tmpdir(), 'gaugehouse-bench-'));
  // The pause lets the server die first.
  const dismiss = ifInterrupted('sleep 1; rm -rf "$1"', directory);
  try {
    return await use(directory);
  } finally {
    await rm(directory, { recursive: true, force: true });
    dismiss();
  }
}

/** The lengths of all files below a directory, added up. */
export async function sizeOf(directory: string): Promise<number> {
  const names = await readdir(directory, { recursive: true });
  const entries = await Promise.all(names.map((name) => stat(join(directory, name))));
  return entries.reduce((bytes, entry) => bytes + (entry.isFile() ? entry.size : 0), 0);
}

export async function keepOnly(directory: string, kept: readonly string[]): Promise<void> {
  for (const name of await readdir(directory)) {
    if (!kept.includes(name)) await rm(join(directory, name), { recursive: true });
  }
}
