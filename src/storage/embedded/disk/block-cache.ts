/** What an entry costs besides its bytes: its wrappers, and its places on a shelf and in the queue. */
const ENTRY_OVERHEAD = 300;

interface Entry<Block = unknown> {
  readonly shelved: Map<number, Entry>;
  readonly key: number;
  readonly block: Block;
  readonly bytes: number;
  isUsed: boolean;
  queuedAt: number;
  next: Entry | undefined;
}

/**
 * What has lately been read, checked and decoded, within one memory budget. Entries wait in a queue, and one that has
 * been used by the time it reaches the front goes round again, so that a hit only sets a flag.
 */
export class BlockCache {
  private bytes = 0;
  private front: Entry | undefined;
  private back: Entry | undefined;

  /**
   * No entry is put out within `tenureMs` of joining the queue: the new one is refused instead. A read that is larger
   * than the cache then leaves it as it is, where it would otherwise replace everything and never hit.
   */
  constructor(
    private readonly capacity: number,
    private readonly tenureMs = 0,
  ) {}

  /** Says whether there is now room for so many bytes. */
  makeRoom(bytes: number): boolean {
    const most = this.capacity - bytes - ENTRY_OVERHEAD;
    if (this.bytes <= most) return true;
    if (most < 0) return false;
    const now = performance.now();
    while (this.bytes > most) {
      const entry = this.front!;
      if (now - entry.queuedAt < this.tenureMs) return false;
      this.front = entry.next;
      this.bytes -= entry.bytes;
      if (entry.isUsed) this.enqueue(entry, now);
      else if (entry.shelved.get(entry.key) === entry) entry.shelved.delete(entry.key);
    }
    return true;
  }

  enqueue(entry: Entry, now: number): void {
    entry.isUsed = false;
    entry.queuedAt = now;
    entry.next = undefined;
    if (this.front) this.back!.next = entry;
    else this.front = entry;
    this.back = entry;
    this.bytes += entry.bytes;
  }
}

/** The blocks of one kind and one owner in a cache, by number. */
export class Shelf<Block> {
  private readonly shelved = new Map<number, Entry<Block>>();

  constructor(readonly cache: BlockCache) {}

  get(key: number): Block | undefined {
    const entry = this.shelved.get(key);
    if (!entry) return undefined;
    entry.isUsed = true;
    return entry.block;
  }

  /** Keeps a block if the cache has room for it, and hands it back. */
  keep(key: number, block: Block, blockBytes: number): Block {
    if (!this.cache.makeRoom(blockBytes)) return block;
    const { shelved } = this;
    const bytes = blockBytes + ENTRY_OVERHEAD;
    const entry = { shelved, key, block, bytes, isUsed: false, queuedAt: 0, next: undefined };
    shelved.set(key, entry);
    this.cache.enqueue(entry, performance.now());
    return block;
  }
}
