import { randomUUID } from 'node:crypto';
import { open, unlink, type FileHandle } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { createGunzip } from 'node:zlib';
import { codeOf, InputError, messageOf } from '../../model/errors.js';
import { isGzip } from '../../receivers/lines/encodings.js';

export type Chunks = AsyncIterable<Buffer>;

const CHUNK_BYTES = 1 << 16;
const HEAD_BYTES = 1 << 18;

/** A file or standard input, without its gzip. */
export class Input {
  /** The first bytes, from which the format and the encoding are told. */
  head: Buffer = Buffer.alloc(0);
  bytesRead = 0;
  private size: number | undefined;
  private first: Chunks | undefined;

  private constructor(
    readonly name: string,
    private file: FileHandle | undefined,
  ) {}

  static async open(path: string): Promise<Input> {
    const file = path === '-' ? undefined : await open(path).catch((error: unknown) => failToRead(path, error));
    const input = new Input(file ? path : 'standard input', file);
    const stats = await file?.stat();
    if (stats?.isFile()) input.size = stats.size;
    [input.head, input.first] = await peek(input.read(), HEAD_BYTES);
    return input;
  }

  /** How much of the present reading is done, where that is known. */
  get share(): number | undefined {
    return this.size && this.bytesRead / this.size;
  }

  /** From the start. A pipe can be read only once, unless it has been kept. */
  chunks(): Chunks {
    const chunks = this.first ?? this.read();
    this.first = undefined;
    return chunks;
  }

  /** Copies a pipe into a file. That has no name, so that nothing is left of it however the command ends. */
  async keep(onChunk: () => void): Promise<void> {
    if (this.size !== undefined) return;
    const path = join(tmpdir(), `gaugehouse-${randomUUID()}`);
    const failure = (error: unknown): never => {
      throw new Error(`cannot keep ${this.name} in ${tmpdir()}, which TMPDIR names: ${messageOf(error)}`);
    };
    const copy = await open(path, 'wx+', 0o600).catch(failure);
    await unlink(path);
    for await (const chunk of this.chunks()) await copy.writeFile(chunk).then(onChunk, failure);
    await this.close();
    [this.file, this.size] = [copy, (await copy.stat()).size];
  }

  async close(): Promise<void> {
    if (this.file) await this.file.close();
    else process.stdin.destroy();
  }

  private async *read(): Chunks {
    try {
      const [head, chunks] = await peek(this.readRaw(), 2);
      if (head.length < 2 || !isGzip(head)) return void (yield* chunks);
      const gunzip = createGunzip({ chunkSize: CHUNK_BYTES });
      // A failure reaches whoever reads the result.
      pipeline(Readable.from(chunks, { highWaterMark: 1 }), gunzip).catch(() => {});
      yield* gunzip;
    } catch (error) {
      failToRead(this.name, error);
    }
  }

  private async *readRaw(): Chunks {
    this.bytesRead = 0;
    for await (const chunk of this.file ? readFile(this.file, this.size !== undefined) : (process.stdin as Chunks)) {
      this.bytesRead += chunk.length;
      yield chunk;
    }
  }
}

async function* readFile(file: FileHandle, canSeek: boolean): Chunks {
  for (let at = 0; ;) {
    const { buffer, bytesRead } = await file.read(Buffer.allocUnsafe(CHUNK_BYTES), 0, CHUNK_BYTES, canSeek ? at : null);
    if (bytesRead === 0) return;
    at += bytesRead;
    yield buffer.subarray(0, bytesRead);
  }
}

/** The first bytes, at least so many if there are, and all of them once more. */
async function peek(chunks: Chunks, length: number): Promise<[head: Buffer, all: Chunks]> {
  const rest = chunks[Symbol.asyncIterator]();
  const taken: Buffer[] = [];
  for (let size = 0; size < length;) {
    const next = await rest.next();
    if (next.done) break;
    size += taken[taken.push(next.value) - 1].length;
  }
  async function* all(): Chunks {
    yield* taken;
    yield* { [Symbol.asyncIterator]: () => rest };
  }
  return [Buffer.concat(taken), all()];
}

function failToRead(name: string, error: unknown): never {
  const isZlib = codeOf(error)?.startsWith('Z_');
  throw new InputError(`cannot read ${name}: ${isZlib ? 'its gzip is damaged or cut short: ' : ''}${messageOf(error)}`);
}
