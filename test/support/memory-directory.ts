import { diskDirectory, readWhole } from '../../src/storage/embedded/disk/directory.js';
import { MemoryFile, MemoryFolder } from './memory-disk.js';

export function systemError(code, name) {
  return Object.assign(new Error(`${code}: ${name}`), { code });
}

export const diskFull = (_operation, name) => {
  throw systemError('ENOSPC', name);
};

/** The files of a directory on disk. */
export async function filesIn(path) {
  const disk = diskDirectory(path);
  return new Map((await disk.list()).map((name) => [name, readWhole(disk, name)]));
}

/**
 * A `Directory` in memory, from a `MemoryFolder` or from bytes by name. `intercept(operation, name)` is called before each
 * change, also within its folders, and may throw to make it fail. A write that fails is half done, and a sync that fails
 * loses what it was to write.
 */
export function memoryDirectory(initial = new Map()) {
  const root =
    initial instanceof MemoryFolder
      ? initial
      : new MemoryFolder([...initial].map(([name, bytes]) => [name, new MemoryFile(bytes)]));
  const top = {
    root,
    intercept: () => {},
    openFiles: 0,
    /** The files as a killed process leaves them. */
    files: () => new Map([...root.entries].map(([name, { bytes }]) => [name, Buffer.from(bytes)])),
    /** The files as a power cut leaves them: what was synced, and of what was appended since, this share. */
    filesAfterPowerCut(share = 0) {
      const survivor = ({ bytes, synced }) => {
        const appended = bytes.subarray(synced.length);
        return Buffer.concat([synced, appended.subarray(0, Math.floor(appended.length * share))]);
      };
      return new Map([...root.synced].map(([name, file]) => [name, survivor(file)]));
    },
  };
  return Object.assign(top, directoryAt('', top));
}

/** `prefix` is the path from the top, with a slash after each folder. */
function directoryAt(prefix, top) {
  const nodeAt = (path) => {
    const node = path.split('/').reduce((folder, name) => (name === '' ? folder : folder?.entries.get(name)), top.root);
    if (!node) throw systemError('ENOENT', path);
    return node;
  };
  /** The folder that holds a path, and the name in it. */
  const placeOf = (name) => {
    const path = prefix + name;
    const cut = path.lastIndexOf('/') + 1;
    return [nodeAt(path.slice(0, cut)), path.slice(cut)];
  };
  const directory = {
    path: prefix === '' ? 'memory' : `memory/${prefix.slice(0, -1)}`,
    list: async () => [...nodeAt(prefix).entries.keys()],
    open(name) {
      const file = nodeAt(prefix + name);
      top.openFiles++;
      return {
        size: file.bytes.length,
        read: (target, position) => file.bytes.subarray(position).copy(target),
        close: () => top.openFiles--,
      };
    },
    async create(name) {
      await top.intercept('create', prefix + name);
      const [folder, own] = placeOf(name);
      if (folder.entries.has(own)) folder.entries.get(own).change({ size: 0 });
      else folder.change([own, new MemoryFile()]);
      return writable(prefix + name, folder.entries.get(own), top);
    },
    reopen: async (name) => writable(prefix + name, nodeAt(prefix + name), top),
    async rename(from, to) {
      await top.intercept('rename', prefix + from);
      const [node, [source, oldName], [target, newName]] = [nodeAt(prefix + from), placeOf(from), placeOf(to)];
      if (source === target) return source.change([oldName], [newName, node]);
      source.change([oldName]);
      target.change([newName, node]);
    },
    async remove(name) {
      await top.intercept('remove', prefix + name);
      const [folder, own] = placeOf(name);
      folder.change([own]);
    },
    async sync() {
      await top.intercept('sync', `${prefix}.`);
      nodeAt(prefix).sync();
    },
    folder: (name) => directoryAt(`${prefix}${name}/`, top),
    async makeFolder(name) {
      await top.intercept('create', prefix + name);
      const [folder, own] = placeOf(name);
      if (!folder.entries.has(own)) folder.change([own, new MemoryFolder()]);
    },
    async removeTree(name) {
      const [folder, own] = placeOf(name);
      const inside = [...(folder.entries.get(own)?.entries?.keys() ?? [])];
      for (const inner of inside) await directory.removeTree(`${name}/${inner}`);
      await directory.remove(name);
    },
  };
  return directory;
}

function writable(name, file, top) {
  const attempt = async (operation, succeed, fail = () => {}) => {
    try {
      await top.intercept(operation, name);
    } catch (error) {
      fail();
      throw error;
    }
    succeed();
  };
  const write = (bytes, position) => file.change({ data: Buffer.from(bytes), position });
  return {
    write: (bytes, position) =>
      attempt(
        'write',
        () => write(bytes, position),
        () => write(bytes.subarray(0, bytes.length >> 1), position),
      ),
    truncate: (size) => attempt('truncate', () => file.change({ size })),
    sync: () =>
      attempt(
        'sync',
        () => file.sync(),
        () => file.forgetUnsynced(),
      ),
    async close() {},
  };
}
