/*
 * Files and folders that promise no more than POSIX does. Each knows what a reader sees, what the disk holds, and the
 * changes that lie between the two. No buffer is ever changed, so copies share them.
 */

const resized = (bytes, size) => Buffer.concat([bytes], size);

function changed(bytes, { size, data, position }) {
  if (size !== undefined) return resized(bytes, size);
  const result = resized(bytes, Math.max(bytes.length, position + data.length));
  result.set(data, position);
  return result;
}

export class MemoryFile {
  /** Each is a new `size`, or `data` at a `position`. */
  unsynced = [];

  constructor(bytes = Buffer.alloc(0)) {
    this.bytes = this.synced = bytes;
  }

  change(change) {
    this.bytes = changed(this.bytes, change);
    this.unsynced.push(change);
  }

  sync() {
    this.synced = resized(this.unsynced.splice(0).reduce(changed, this.synced), this.bytes.length);
  }

  /** As Linux does after a failed sync: readers still see the data, but no later sync writes it. */
  forgetUnsynced() {
    this.unsynced = this.unsynced.filter(({ data }) => !data);
  }

  copy() {
    return Object.assign(new MemoryFile(), this, { unsynced: [...this.unsynced] });
  }

  /** Each unsynced change is kept or lost by itself. A write may also be cut short, or have a hole of zeros or rubbish. */
  afterPowerCut(random) {
    const upTo = (most) => Math.floor(random() * (most + 1));
    let bytes = this.synced;
    for (const change of this.unsynced) {
      const { data, position } = change;
      const fate = ['lost', 'kept', 'cut', 'holed'][upTo(data ? 3 : 1)];
      if (fate === 'kept') bytes = changed(bytes, change);
      if (fate === 'lost' || fate === 'kept') continue;
      const [start, end] = [upTo(data.length), upTo(data.length)].sort((a, b) => a - b);
      if (fate === 'holed') {
        const grown = Buffer.alloc(Math.max(0, position + data.length - bytes.length), upTo(1) * upTo(255));
        bytes = changed(Buffer.concat([bytes, grown]), { data: data.subarray(end), position: position + end });
      }
      bytes = changed(bytes, { data: data.subarray(0, start), position });
    }
    return new MemoryFile(bytes);
  }
}

function relinked(entries, links) {
  for (const [name, node] of links) {
    if (node) entries.set(name, node);
    else entries.delete(name);
  }
  return entries;
}

export class MemoryFolder {
  /** Each is a list of `[name, node]` that reaches the disk whole or not at all. Without a node, the name goes. */
  unsynced = [];

  constructor(entries = []) {
    this.entries = new Map(entries);
    this.synced = new Map(entries);
  }

  change(...links) {
    relinked(this.entries, links);
    this.unsynced.push(links);
  }

  sync() {
    this.synced = new Map(this.entries);
    this.unsynced = [];
  }

  /** What a killed process leaves: all of it, and as unsynced as it was. */
  copy(copies = new Map()) {
    const copyOf = (node) => node && (copies.get(node) ?? copies.set(node, node.copy(copies)).get(node));
    const copyLinks = (links) => [...links].map(([name, node]) => [name, copyOf(node)]);
    return Object.assign(new MemoryFolder(copyLinks(this.entries)), {
      synced: new Map(copyLinks(this.synced)),
      unsynced: this.unsynced.map(copyLinks),
    });
  }

  /** Any of the unsynced changes may have reached the disk, whether or not earlier ones have. */
  afterPowerCut(random) {
    const entries = this.unsynced.filter(() => random() < 0.5).reduce(relinked, new Map(this.synced));
    return new MemoryFolder([...entries].map(([name, node]) => [name, node.afterPowerCut(random)]));
  }
}
