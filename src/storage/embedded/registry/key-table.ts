import { viewOf } from '../../../model/bytes.js';
import type { Ordinal } from './series-table.js';

const SLOT_BYTES = 4;
const SLOTS_PER_KEY = 1.25;

/**
 * Finds a segment's series from the hash of its key, at five bytes a series, by linear probing. A slot is 0, or has
 * the ordinal plus one in as many low bits as the segment's size takes, and the hash's own bits above those.
 */
export class KeyTable {
  private readonly slots: number;
  private readonly view: DataView;
  private readonly ordinalMask: number;

  constructor(
    keys: number,
    readonly bytes: Buffer = Buffer.alloc((Math.floor(keys * SLOTS_PER_KEY) + 1) * SLOT_BYTES),
  ) {
    this.slots = bytes.length / SLOT_BYTES;
    this.view = viewOf(bytes);
    this.ordinalMask = (2 ** (32 - Math.clz32(keys)) - 1) | 0;
  }

  add(hash: number, ordinal: Ordinal): void {
    let slot = (hash >>> 0) % this.slots;
    while (this.entryAt(slot) !== 0) slot = this.after(slot);
    this.bytes.writeInt32LE((hash & ~this.ordinalMask) | (ordinal + 1), slot * SLOT_BYTES);
  }

  /** The series whose key may have this hash: for an unknown key, nearly always none. */
  candidates(hash: number): Ordinal[] {
    const ordinals: Ordinal[] = [];
    for (let slot = (hash >>> 0) % this.slots; this.entryAt(slot) !== 0; slot = this.after(slot)) {
      const entry = this.entryAt(slot);
      if (((entry ^ hash) & ~this.ordinalMask) === 0) ordinals.push((entry & this.ordinalMask) - 1);
    }
    return ordinals;
  }

  private after(slot: number): number {
    return slot + 1 === this.slots ? 0 : slot + 1;
  }

  private entryAt(slot: number): number {
    return this.view.getInt32(slot * SLOT_BYTES, true);
  }
}
