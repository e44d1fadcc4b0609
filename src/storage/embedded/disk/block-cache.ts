import { LRUCache } from 'lru-cache';

/** What an entry costs besides its bytes: its key, its wrappers and its place in the list. */
const ENTRY_OVERHEAD = 400;

/** What has lately been read from immutable files, checked and decoded, within one memory budget. */
export class BlockCache {
  private readonly entries: LRUCache<string, object>;

  constructor(bytes: number) {
    this.entries = new LRUCache({ maxSize: Math.max(1, Math.floor(bytes)) });
  }

  /** A key must always stand for the same type of block. */
  get<Block extends { readonly byteLength: number }>(key: string, load: () => Block): Block {
    let block = this.entries.get(key) as Block | undefined;
    if (!block) {
      block = load();
      this.entries.set(key, block, { size: block.byteLength + ENTRY_OVERHEAD });
    }
    return block;
  }
}
