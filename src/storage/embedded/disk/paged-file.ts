import { codeOf, DamageError } from '../../../model/errors.js';
import { type BlockCache, Shelf } from './block-cache.js';
import type { Directory, ReadableFile } from './directory.js';
import { type FileFormat, HEADER_BYTES, headerOf } from './file-header.js';
import { CHECKSUM_BYTES, type Extent, PAGE_BYTES, PAGE_CONTENT_BYTES, pageChecksum } from './page.js';

export interface FileAccess {
  readonly directory: Directory;
  readonly cache: BlockCache;
  /** For the values and labels that queries decode. A job reads each of them once, and has none. */
  readonly decoded?: BlockCache;
  readonly onDamage: (damage: DamageError) => void;
}

/** How the manifest names an immutable file. */
export interface FileEntry {
  readonly name: string;
  readonly bytes: number;
}

const ROOT_LENGTH_BYTES = 4;

/** Reads what `PagedFileWriter` wrote. The file is opened on first use, so start-up does not grow with history. */
export class PagedFile {
  private file: ReadableFile | undefined;
  private readonly pages: Shelf<Buffer>;

  constructor(
    private readonly access: FileAccess,
    private readonly entry: FileEntry,
    private readonly format: FileFormat,
  ) {
    this.pages = new Shelf(access.cache);
  }

  root(): Buffer {
    if (!this.read({ offset: 0, length: HEADER_BYTES }).equals(headerOf(this.format))) {
      throw this.damage('its header is that of another format');
    }
    const { bytes } = this.entry;
    const end = bytes - Math.ceil(bytes / PAGE_BYTES) * CHECKSUM_BYTES - ROOT_LENGTH_BYTES;
    const length = this.read({ offset: end, length: ROOT_LENGTH_BYTES }).readUInt32LE();
    return this.read({ offset: end - length, length });
  }

  /** The result may be shared with other readers. */
  read({ offset, length }: Extent): Buffer {
    let page = Math.floor(offset / PAGE_CONTENT_BYTES);
    const start = offset - page * PAGE_CONTENT_BYTES;
    const first = this.page(page).subarray(start, start + length);
    if (first.length === length) return first;
    const bytes = Buffer.allocUnsafe(length);
    for (let filled = first.copy(bytes); filled < length;) filled += this.page(++page).copy(bytes, filled);
    return bytes;
  }

  close(): void {
    this.file?.close();
    this.file = undefined;
  }

  private page(page: number): Buffer {
    return this.pages.get(page) ?? this.pages.keep(page, this.readPage(page), PAGE_BYTES);
  }

  private readPage(page: number): Buffer {
    const position = page * PAGE_BYTES;
    const bytes = Buffer.allocUnsafeSlow(Math.min(PAGE_BYTES, this.entry.bytes - position));
    if (this.readAt(bytes, position) < bytes.length) throw this.damage(`it is shorter than ${this.entry.bytes} bytes`);
    const content = bytes.subarray(0, -CHECKSUM_BYTES);
    if (pageChecksum(content, page) !== bytes.readUInt32LE(content.length)) {
      throw this.damage(`the page at byte ${position} fails its checksum`);
    }
    return content;
  }

  private readAt(target: Buffer, position: number): number {
    try {
      this.file ??= this.access.directory.open(this.entry.name);
      return this.file.read(target, position);
    } catch (error) {
      if (codeOf(error) === 'ENOENT') throw this.damage('it is missing');
      if (codeOf(error) === 'EIO') throw this.damage(`the disk cannot read the page at byte ${position}`);
      throw error;
    }
  }

  private damage(problem: string): DamageError {
    const damage = new DamageError(this.entry.name, problem);
    this.access.onDamage(damage);
    return damage;
  }
}
