import { codeOf } from '../../../model/errors.js';
import { type Directory, openExisting, type ReadableFile } from './directory.js';
import { CHECKSUM_BYTES, type Extent, PAGE_BYTES, PAGE_CONTENT_BYTES, pageChecksum } from './page.js';
import { repairPage } from './page-repair.js';
import type { FileEntry } from './paged-file.js';

const ROOT_LENGTH_BYTES = 4;

/** What is left of a paged file, in memory. A read gives nothing where it needs a page that is lost. */
export class DamagedFile {
  private constructor(
    private readonly pages: readonly Buffer[],
    private readonly contents: readonly (Buffer | undefined)[],
    /** Whether the disk has refused a page, which it may yet give another time. */
    readonly hasUnreadPages: boolean,
  ) {}

  static read(directory: Directory, { name, bytes }: FileEntry): DamagedFile {
    const file = openExisting(directory, name);
    try {
      const pages = Array.from({ length: Math.ceil(bytes / PAGE_BYTES) }, (_, page) =>
        Buffer.alloc(Math.min(PAGE_BYTES, bytes - page * PAGE_BYTES)),
      );
      const wereRead = pages.map((page, number) => readPage(file, page, number));
      return new DamagedFile(pages, pages.map(soundContent), wereRead.includes(false));
    } finally {
      file.close();
    }
  }

  /** The same, with the pages that one changed byte would make sound. */
  repaired(): DamagedFile {
    const { pages, contents } = this;
    return new DamagedFile(
      pages,
      contents.map((content, page) => content ?? repairPage(pages[page], page)),
      this.hasUnreadPages,
    );
  }

  root(): Buffer | undefined {
    const end = this.pages.reduce((total, page) => total + page.length - CHECKSUM_BYTES, 0) - ROOT_LENGTH_BYTES;
    const length = this.read({ offset: end, length: ROOT_LENGTH_BYTES })?.readUInt32LE();
    return length === undefined ? undefined : this.read({ offset: end - length, length });
  }

  read({ offset, length }: Extent): Buffer | undefined {
    const first = Math.floor(offset / PAGE_CONTENT_BYTES);
    const contents = this.contents.slice(first, Math.ceil((offset + length) / PAGE_CONTENT_BYTES));
    if (!contents.every((content) => content !== undefined)) return undefined;
    const start = offset - first * PAGE_CONTENT_BYTES;
    return Buffer.concat(contents).subarray(start, start + length);
  }
}

/** What the disk does not give stays zeros, and fails the checksum. */
function readPage(file: ReadableFile, page: Buffer, number: number): boolean {
  try {
    file.read(page, number * PAGE_BYTES);
    return true;
  } catch (error) {
    if (codeOf(error) !== 'EIO') throw error;
    return false;
  }
}

function soundContent(page: Buffer, number: number): Buffer | undefined {
  const content = page.subarray(0, -CHECKSUM_BYTES);
  return pageChecksum(content, number) === page.readUInt32LE(content.length) ? content : undefined;
}
