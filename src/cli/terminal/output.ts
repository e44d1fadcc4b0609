import { rmSync } from 'node:fs';
import { open, rename, rm, stat } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGzip } from 'node:zlib';
import { InputError, messageOf } from '../../model/errors.js';

const ENDING_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

export type Pieces = Iterable<string | Buffer> | AsyncIterable<string | Buffer>;

/** Gives false if the reader has left before the end, as `head` does, which is no error. */
export async function writeStandardOutput(pieces: Pieces): Promise<boolean> {
  for await (const piece of pieces) {
    const error = await new Promise<NodeJS.ErrnoException | null | undefined>((resolve) =>
      process.stdout.write(piece, resolve),
    );
    if (error?.code === 'EPIPE' || error?.code === 'ECONNRESET') return false;
    if (error) throw new Error(`cannot write to standard output: ${error.message}`);
  }
  return true;
}

/** The file gets its name only once it is whole and on disk, so a failure cannot pass for a result. */
export async function writeWholeFile(path: string, pieces: Pieces, mayReplace: boolean): Promise<void> {
  const existing = await stat(path).catch(() => undefined);
  if (existing?.isFile() && !mayReplace) throw new InputError(`${path} exists: replace it with --force`);
  const isStream = existing && !existing.isFile();
  const partial = isStream ? path : `${path}.partial`;
  const failure = (error: unknown): never => {
    throw new Error(`cannot write ${path}: ${messageOf(error)}`);
  };
  const file = await open(partial, 'w', existing?.mode).catch(failure);
  const stopWatching = isStream ? undefined : removeOnSignal(partial);
  try {
    for await (const piece of pieces) await file.writeFile(piece).catch(failure);
    if (isStream) return;
    await file.sync();
    await rename(partial, path);
  } finally {
    await file.close();
    if (!isStream) await rm(partial, { force: true });
    stopWatching?.();
  }
}

/** The signal then ends the process as it would have, so that a shell's loop stops too. */
function removeOnSignal(path: string): () => void {
  const stop = (): void => ENDING_SIGNALS.forEach((signal) => process.off(signal, remove));
  const remove = (signal: NodeJS.Signals): void => {
    stop();
    rmSync(path, { force: true });
    process.kill(process.pid, signal);
  };
  for (const signal of ENDING_SIGNALS) process.on(signal, remove);
  return stop;
}

/** Takes no piece before its own first is asked for. */
export async function* gzipped(pieces: Pieces): AsyncIterable<Buffer> {
  const gzip = createGzip({ chunkSize: 1 << 16 });
  // A failure reaches whoever reads the result.
  pipeline(Readable.from(pieces, { highWaterMark: 1 }), gzip).catch(() => {});
  yield* gzip;
}
