import { pace } from '../../../model/pace.js';
import { IDENTITY_WORDS } from '../series/identity.js';

const DIGIT_BITS = 11;
const DIGIT_MASK = (1 << DIGIT_BITS) - 1;
/** Fewer rows are sorted in a few milliseconds. */
const ROWS_WITHOUT_PAUSE = 1 << 17;

/**
 * Sorts rows as the table of samples does, which spares ClickHouse most of the cost of an insert. It looks only at the
 * first eight bytes of an identity, and not at times: in the rare case that this is not enough, ClickHouse sorts again.
 */
export class IdentityOrder {
  private order = new Uint32Array(0);
  private spare = new Uint32Array(0);
  private keys = new Int32Array(0);

  /** The rows' numbers, valid until the next call. The rows of one series keep their order, so the last still wins. */
  async of(slots: Uint32Array, identities: Uint32Array): Promise<Uint32Array> {
    const rows = slots.length;
    if (this.order.length < rows) {
      [this.order, this.spare, this.keys] = [new Uint32Array(rows), new Uint32Array(rows), new Int32Array(rows)];
    }
    let [order, spare] = [this.order.subarray(0, rows), this.spare.subarray(0, rows)];
    const keys = this.keys.subarray(0, rows);
    countUp(order);
    for (const word of [1, 0]) {
      readKeys(slots, identities, word, keys);
      for (let shift = 0; shift < 32; shift += DIGIT_BITS) {
        sortByDigit(keys, shift, order, spare);
        [order, spare] = [spare, order];
        if (rows > ROWS_WITHOUT_PAUSE) await pace();
      }
    }
    return order;
  }
}

function countUp(order: Uint32Array): void {
  for (let row = 0; row < order.length; row++) order[row] = row;
}

/** One word of each row's identity, big-endian, since ClickHouse compares bytes. */
function readKeys(slots: Uint32Array, identities: Uint32Array, word: number, keys: Int32Array): void {
  const view = new DataView(identities.buffer);
  for (let row = 0; row < slots.length; row++) keys[row] = view.getInt32(4 * (slots[row] * IDENTITY_WORDS + word));
}

/** A stable counting sort of row numbers. */
function sortByDigit(keys: Int32Array, shift: number, from: Uint32Array, to: Uint32Array): void {
  const starts = new Uint32Array(DIGIT_MASK + 2);
  for (let row = 0; row < keys.length; row++) starts[((keys[row] >>> shift) & DIGIT_MASK) + 1]++;
  for (let digit = 1; digit < starts.length; digit++) starts[digit] += starts[digit - 1];
  for (let i = 0; i < from.length; i++) to[starts[(keys[from[i]] >>> shift) & DIGIT_MASK]++] = from[i];
}
