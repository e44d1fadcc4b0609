import { ByteReader, viewOf } from '../../../model/bytes.js';
import type { Ordinal } from './series-table.js';

const SLOTS = 1 << 12;
/** A label whose name and value take more is decoded each time. */
const SLOT_BYTES = 96;

/** The series that have each value of each label. */
export class Postings {
  readonly byLabel = new Map<string, Map<string, Ordinal[]>>();
  // Most labels recur. The bytes of recent ones lie in slots by their hash, and lead to their list without a string.
  private readonly recentBytes = new DataView(new ArrayBuffer(SLOTS * SLOT_BYTES));
  private readonly recentLists = new Array<Ordinal[] | undefined>(SLOTS);
  labels = 0;
  values = 0;

  /** Takes series records in ascending order of ordinal. */
  add(record: Buffer, ordinal: Ordinal): void {
    const reader = new ByteReader(record, 1);
    const view = viewOf(record);
    for (let left = reader.varint(); left > 0; left--) {
      const start = reader.offset;
      reader.skipSized();
      reader.skipSized();
      const length = reader.offset - start;
      const slot = length >= 4 && length <= SLOT_BYTES ? slotOf(view, start, length) : -1;
      if (slot >= 0 && this.holds(slot, view, start, length)) this.recentLists[slot]!.push(ordinal);
      else this.addDecoded(record, start, length, slot, ordinal);
      this.labels++;
    }
  }

  /** A label says its own lengths, so none is the start of another. */
  private holds(slot: number, view: DataView, start: number, length: number): boolean {
    const { recentBytes } = this;
    for (let next = 0; next < length; next += 4) {
      const at = Math.min(next, length - 4);
      if (view.getInt32(start + at, true) !== recentBytes.getInt32(slot * SLOT_BYTES + at, true)) return false;
    }
    return true;
  }

  private addDecoded(record: Buffer, start: number, length: number, slot: number, ordinal: Ordinal): void {
    const reader = new ByteReader(record, start);
    const [name, value] = [reader.text(), reader.text()];
    let byValue = this.byLabel.get(name);
    if (!byValue) this.byLabel.set(name, (byValue = new Map<string, Ordinal[]>()));
    let ordinals = byValue.get(value);
    if (ordinals) {
      ordinals.push(ordinal);
    } else {
      byValue.set(value, (ordinals = [ordinal]));
      this.values++;
    }
    if (slot < 0) return;
    for (let at = 0; at < length; at++) this.recentBytes.setUint8(slot * SLOT_BYTES + at, record[start + at]);
    this.recentLists[slot] = ordinals;
  }
}

function slotOf(view: DataView, start: number, length: number): number {
  let hash = 0;
  for (let next = 0; next < length; next += 4) {
    hash = Math.imul(hash ^ (hash >>> 15) ^ view.getInt32(start + Math.min(next, length - 4), true), 0x9e3779b1);
  }
  return hash >>> Math.clz32(SLOTS - 1);
}
