import { SHARED_PAGE_BYTES, SHARED_PAGE_SHIFT, type SparePages, takePage } from '../disk/spare-pages.js';

/** A copy, since V8 folds a module's own constants into the code, and not imported ones. */
const PAGE_SHIFT = SHARED_PAGE_SHIFT;
export const CELL_BYTES = 64;

/** A place in an arena. 0 is none. */
export type Address = number;

/** The part of an address that counts within its page. */
export const OFFSET_MASK = SHARED_PAGE_BYTES - 1;

/** Memory in small cells that are never freed one by one, out of the garbage collector's way. */
export class Arena {
  bytes = 0;
  private readonly views: DataView[];

  constructor(
    readonly pages: SharedArrayBuffer[] = [],
    private readonly sparePages: SparePages = [],
  ) {
    this.views = pages.map((page) => new DataView(page));
  }

  pageOf(address: Address): DataView {
    return this.views[address >>> PAGE_SHIFT];
  }

  /** A cell with anything in it. */
  allocate(): Address {
    this.bytes += CELL_BYTES;
    if (this.bytes >>> PAGE_SHIFT === this.pages.length) {
      const page = takePage(this.sparePages);
      this.pages.push(page);
      this.views.push(new DataView(page));
    }
    return this.bytes;
  }

  /** Consecutive cells, which may lie in two pages. */
  allocateZeros(bytes: number): Address {
    const first = this.bytes + CELL_BYTES;
    for (let left = bytes; left > 0; left -= CELL_BYTES) {
      const cell = this.allocate();
      const page = this.pageOf(cell);
      for (let at = 0; at < CELL_BYTES; at += 8) page.setFloat64((cell & OFFSET_MASK) + at, 0);
    }
    return first;
  }

  addressAt(place: Address): Address {
    return this.pageOf(place).getInt32(place & OFFSET_MASK, true);
  }

  setAddressAt(place: Address, address: Address): void {
    this.pageOf(place).setInt32(place & OFFSET_MASK, address, true);
  }

  recycle(): void {
    this.sparePages.push(...this.pages.splice(0));
    this.views.length = 0;
  }
}
