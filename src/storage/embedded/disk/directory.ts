import { closeSync, fstatSync, openSync, readSync } from 'node:fs';
import { mkdir, open, readdir, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { codeOf, DamageError } from '../../../model/errors.js';

/** Reads are short and mostly cached by the system, so they do not wait for a thread. */
export interface ReadableFile {
  readonly size: number;
  /** Fills `target`, unless the file ends first. Gives the number of bytes read. */
  read(target: Uint8Array, position: number): number;
  close(): void;
}

export interface WritableFile {
  write(bytes: Uint8Array, position: number): Promise<void>;
  truncate(size: number): Promise<void>;
  sync(): Promise<void>;
  close(): Promise<void>;
}

/** Every access of the store to its files, so that a test can make any of them fail. */
export interface Directory {
  readonly path: string;
  list(): Promise<string[]>;
  open(name: string): ReadableFile;
  /** Starts an empty file, in place of any of that name. */
  create(name: string): Promise<WritableFile>;
  reopen(name: string): Promise<WritableFile>;
  rename(from: string, to: string): Promise<void>;
  /** Succeeds if there is no such file. */
  remove(name: string): Promise<void>;
  /** Makes the names durable, as a file's own `sync` does its contents. */
  sync(): Promise<void>;
  folder(name: string): Directory;
  makeFolder(name: string): Promise<void>;
  /** As `remove`, for a folder with all that is in it too. */
  removeTree(name: string): Promise<void>;
}

export function diskDirectory(path: string): Directory {
  return {
    path,
    list: () => readdir(path),
    open: (name) => openReadable(join(path, name)),
    create: (name) => openWritable(join(path, name), 'w'),
    reopen: (name) => openWritable(join(path, name), 'r+'),
    rename: (from, to) => rename(join(path, from), join(path, to)),
    remove: (name) => rm(join(path, name), { force: true }),
    sync: () => syncDirectory(path),
    folder: (name) => diskDirectory(join(path, name)),
    makeFolder: (name) => mkdir(join(path, name)),
    removeTree: (name) => rm(join(path, name), { recursive: true, force: true }),
  };
}

/** Makes a directory and any missing parents, such that they outlast a power cut. */
export async function makeDirectory(path: string): Promise<void> {
  const outermost = await mkdir(resolve(path), { recursive: true });
  if (outermost === undefined) return;
  for (let made = resolve(path); made.length >= outermost.length; made = dirname(made)) {
    await syncDirectory(dirname(made));
    if (made === dirname(made)) break;
  }
}

export function openExisting(directory: Directory, name: string): ReadableFile {
  try {
    return directory.open(name);
  } catch (error) {
    throw codeOf(error) === 'ENOENT' ? new DamageError(name, 'it is missing') : error;
  }
}

export function isDiskFull(error: unknown): boolean {
  return codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
}

export function readWhole(directory: Directory, name: string): Buffer {
  const file = directory.open(name);
  try {
    const bytes = Buffer.allocUnsafe(file.size);
    return bytes.subarray(0, file.read(bytes, 0));
  } finally {
    file.close();
  }
}

/** Works on a file, and then syncs it. It is closed whatever happens. */
export async function changeFile(file: WritableFile, change: (file: WritableFile) => Promise<void>): Promise<void> {
  try {
    await change(file);
    await file.sync();
  } finally {
    await file.close();
  }
}

function openReadable(path: string): ReadableFile {
  const descriptor = openSync(path, 'r');
  return {
    size: fstatSync(descriptor).size,
    read(target, position) {
      let filled = 0;
      while (filled < target.length) {
        const count = readSync(descriptor, target, filled, target.length - filled, position + filled);
        if (count === 0) break;
        filled += count;
      }
      return filled;
    },
    close: () => closeSync(descriptor),
  };
}

async function openWritable(path: string, flags: string): Promise<WritableFile> {
  const handle = await open(path, flags);
  return {
    async write(bytes, position) {
      for (let done = 0; done < bytes.length;) {
        done += (await handle.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
      }
    },
    truncate: (size) => handle.truncate(size),
    sync: () => handle.datasync(),
    close: () => handle.close(),
  };
}

async function syncDirectory(path: string): Promise<void> {
  // Windows cannot open a directory, and journals its names by itself.
  if (process.platform === 'win32') return;
  const handle = await open(path, 'r');
  try {
    await handle.sync();
  } finally {
    await handle.close();
  }
}
