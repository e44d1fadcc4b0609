import { diskDirectory, readWhole } from '../../src/storage/embedded/disk/directory.js';

function systemError(code, name) {
  return Object.assign(new Error(`${code}: ${name}`), { code });
}

/**
 * A `Directory` in memory that knows what has been synced. `intercept(operation, name)` is called before each change,
 * and may throw to make it fail.
 */
export function memoryDirectory(initial = new Map()) {
  const names = new Map([...initial].map(([name, bytes]) => [name, { bytes, synced: bytes }]));
  let syncedNames = new Map(names);
  const fileOf = (name) => {
    if (!names.has(name)) throw systemError('ENOENT', name);
    return names.get(name);
  };
  const resized = (bytes, size) => Buffer.concat([bytes], size);
  const writable = (name, file) => ({
    async write(bytes, position) {
      await directory.intercept('write', name);
      file.bytes = resized(file.bytes, Math.max(file.bytes.length, position + bytes.length));
      file.bytes.set(bytes, position);
    },
    async truncate(size) {
      await directory.intercept('truncate', name);
      file.bytes = resized(file.bytes, size);
    },
    async sync() {
      await directory.intercept('sync', name);
      file.synced = file.bytes;
    },
    async close() {},
  });

  const directory = {
    path: 'memory',
    intercept: () => {},
    openFiles: 0,
    list: async () => [...names.keys()],
    open(name) {
      const file = fileOf(name);
      directory.openFiles++;
      return {
        size: file.bytes.length,
        read: (target, position) => file.bytes.subarray(position).copy(target),
        close: () => directory.openFiles--,
      };
    },
    async create(name) {
      await directory.intercept('create', name);
      if (!names.has(name)) names.set(name, { synced: Buffer.alloc(0) });
      return writable(name, Object.assign(names.get(name), { bytes: Buffer.alloc(0) }));
    },
    reopen: async (name) => writable(name, fileOf(name)),
    async rename(from, to) {
      await directory.intercept('rename', from);
      names.set(to, fileOf(from));
      names.delete(from);
    },
    async remove(name) {
      await directory.intercept('remove', name);
      names.delete(name);
    },
    async sync() {
      await directory.intercept('sync', '.');
      syncedNames = new Map(names);
    },

    /** The files as a killed process leaves them. */
    files: () => new Map([...names].map(([name, { bytes }]) => [name, Buffer.from(bytes)])),
    /** The files as a power cut leaves them: what was synced, and of what was appended since, this share. */
    filesAfterPowerCut(share = 0) {
      const survivor = ({ bytes, synced }) => {
        const appended = bytes.subarray(synced.length);
        return Buffer.concat([synced, appended.subarray(0, Math.floor(appended.length * share))]);
      };
      return new Map([...syncedNames].map(([name, file]) => [name, survivor(file)]));
    },
  };
  return directory;
}

/** The files of a directory on disk. */
export async function filesIn(path) {
  const disk = diskDirectory(path);
  return new Map((await disk.list()).map((name) => [name, readWhole(disk, name)]));
}

export const diskFull = (_operation, name) => {
  throw systemError('ENOSPC', name);
};
