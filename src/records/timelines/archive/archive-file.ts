import { open, writeFile, type FileHandle } from 'node:fs/promises';
import { basename } from 'node:path';
import { promisify } from 'node:util';
import { gunzip, gzip } from 'node:zlib';
import { DamageError, messageOf } from '../../../model/errors.js';
import type { Cursor, Entry } from '../../log/entries.js';
import { compareCursors, holds, type Stretch } from '../../log/stretch.js';
import { decodeBlock, encodeBlock } from './block.js';

/* A file is a header, blocks, an index of them, and the index's length. Blocks and index are gzip, which checks them. */

const MAGIC = 'GHTL';
const VERSION = 1;
const HEADER = Buffer.concat([Buffer.from(MAGIC), Buffer.of(VERSION, 0, 0, 0)]);
const TRAILER_BYTES = 4;
const BLOCK_LENGTH = 2048;
const BLOCK_BYTES = 512 << 10;
const INFLATING = { chunkSize: 128 << 10 };

interface BlockPlace {
  readonly offset: number;
  readonly size: number;
  readonly count: number;
  readonly first: Cursor;
  readonly last: Cursor;
}

interface Index {
  /** The name that it was written under, by which a file in another's place is known. */
  readonly file: string;
  readonly blocks: readonly BlockPlace[];
}

export class MissingFileError extends DamageError {
  constructor(path: string) {
    super(path, 'this archive file is missing');
  }
}

/** Writes entries in ascending order to a new file, syncs it, and says how many they were. */
export async function writeArchiveFile(path: string, pages: AsyncIterable<Entry[]>): Promise<number> {
  const blocks: BlockPlace[] = [];
  async function* pieces(): AsyncGenerator<Buffer> {
    yield HEADER;
    let offset = HEADER.length;
    for await (const entries of inBlocks(pages)) {
      const packed = await promisify(gzip)(encodeBlock(entries));
      const [first, last] = [entries[0], entries.at(-1)!].map(({ timestamp, sequence }) => ({ timestamp, sequence }));
      blocks.push({ offset, size: packed.length, count: entries.length, first, last });
      offset += packed.length;
      yield packed;
    }
    const index = await promisify(gzip)(JSON.stringify({ file: basename(path), blocks } satisfies Index));
    const trailer = Buffer.alloc(TRAILER_BYTES);
    trailer.writeUInt32LE(index.length);
    yield Buffer.concat([index, trailer]);
  }
  const handle = await open(path, 'wx');
  try {
    await writeFile(handle, pieces());
    await handle.sync();
  } finally {
    await handle.close();
  }
  return blocks.reduce((sum, { count }) => sum + count, 0);
}

async function* inBlocks(pages: AsyncIterable<Entry[]>): AsyncGenerator<Entry[]> {
  let block: Entry[] = [];
  let size = 0;
  for await (const page of pages) {
    for (const entry of page) {
      size += entry.bytes.length;
      if (block.push(entry) < BLOCK_LENGTH && size < BLOCK_BYTES) continue;
      yield block;
      [block, size] = [[], 0];
    }
  }
  if (block.length > 0) yield block;
}

/** Gives no empty page. The file is open only while a block is read, so a reader that is abandoned holds nothing. */
export async function* readArchiveFile(path: string, stretch: Stretch): AsyncGenerator<Entry[]> {
  const places = await findBlocks(path, stretch);
  for (const place of stretch.reverse ? places.reverse() : places) {
    const entries = await readBlock(path, place, stretch);
    if (entries.length > 0) yield stretch.reverse ? entries.reverse() : entries;
  }
}

export async function countInArchiveFile(path: string, stretch: Stretch): Promise<number> {
  let total = 0;
  for (const place of await findBlocks(path, stretch)) {
    const isWhole = holds(stretch, place.first) && holds(stretch, place.last);
    total += isWhole ? place.count : (await readBlock(path, place, stretch)).length;
  }
  return total;
}

async function findBlocks(path: string, { low, high }: Stretch): Promise<BlockPlace[]> {
  const { blocks } = await reading(path, async (handle) => {
    const { size } = await handle.stat();
    if (!HEADER.equals(await readAt(handle, 0, HEADER.length))) {
      throw new Error(`it does not begin as an archive of version ${VERSION} does`);
    }
    const length = (await readAt(handle, size - TRAILER_BYTES, TRAILER_BYTES)).readUInt32LE();
    const packed = await readAt(handle, size - TRAILER_BYTES - length, length);
    const index = JSON.parse((await promisify(gunzip)(packed)).toString()) as Index;
    if (index.file !== basename(path)) throw new Error(`it was written as ${index.file}`);
    return index;
  });
  return blocks.filter(({ first, last }) => compareCursors(first, high) <= 0 && compareCursors(low, last) <= 0);
}

function readBlock(path: string, { offset, size, count }: BlockPlace, stretch: Stretch): Promise<Entry[]> {
  return reading(path, async (handle) => {
    const block = await promisify(gunzip)(await readAt(handle, offset, size), INFLATING);
    return decodeBlock(block, count).filter((entry) => holds(stretch, entry));
  });
}

async function reading<Result>(path: string, read: (handle: FileHandle) => Promise<Result>): Promise<Result> {
  const handle = await open(path).catch((error: NodeJS.ErrnoException) => {
    throw error.code === 'ENOENT' ? new MissingFileError(path) : error;
  });
  try {
    return await read(handle);
  } catch (error) {
    throw new DamageError(path, messageOf(error));
  } finally {
    await handle.close();
  }
}

async function readAt(handle: FileHandle, position: number, length: number): Promise<Buffer> {
  const read = position < 0 ? undefined : await handle.read(Buffer.allocUnsafe(length), 0, length, position);
  if (read?.bytesRead !== length) throw new Error('it is cut short');
  return read.buffer;
}
