import { ByteWriter } from '../../../model/bytes.js';
import type { Directory, WritableFile } from './directory.js';
import { type FileFormat, headerOf } from './file-header.js';
import { CHECKSUM_BYTES, type Extent, PAGE_BYTES, PAGE_CONTENT_BYTES, pageChecksum } from './page.js';

const WRITE_BYTES = 32 * PAGE_CONTENT_BYTES;
/** Syncing as it goes keeps a large file from holding up the log's syncs at its end. */
const SYNC_BYTES = 16 << 20;

/** Writes an immutable file: a header, blocks, and last the root block from which a reader finds the others. */
export class PagedFileWriter {
  private readonly pending = new ByteWriter();
  private file: WritableFile | undefined;
  private pagesWritten = 0;
  private bytesWritten = 0;
  private bytesSynced = 0;

  constructor(
    private readonly directory: Directory,
    readonly name: string,
    format: FileFormat,
  ) {
    this.pending.bytes(headerOf(format));
  }

  append(block: Uint8Array): Extent {
    const offset = this.pagesWritten * PAGE_CONTENT_BYTES + this.pending.length;
    this.pending.bytes(block);
    return { offset, length: block.length };
  }

  /** Called between appends, to keep what is held in memory small. */
  async drain(): Promise<void> {
    const { length } = this.pending;
    if (length < WRITE_BYTES) return;
    const file = await this.writePages(length - (length % PAGE_CONTENT_BYTES));
    if (this.bytesWritten - this.bytesSynced < SYNC_BYTES) return;
    await file.sync();
    this.bytesSynced = this.bytesWritten;
  }

  /** Makes the file durable, and gives its size. */
  async finish(root: Uint8Array): Promise<number> {
    this.pending.bytes(root);
    this.pending.uint32(root.length);
    const file = await this.writePages(this.pending.length);
    await file.sync();
    return this.bytesWritten;
  }

  async close(): Promise<void> {
    await this.file?.close();
  }

  private async writePages(length: number): Promise<WritableFile> {
    const { pending } = this;
    const pages = new ByteWriter(length + Math.ceil(length / PAGE_CONTENT_BYTES) * CHECKSUM_BYTES);
    const position = this.pagesWritten * PAGE_BYTES;
    for (let start = 0; start < length; start += PAGE_CONTENT_BYTES) {
      const content = pending.buffer.subarray(start, Math.min(start + PAGE_CONTENT_BYTES, length));
      pages.bytes(content);
      pages.uint32(pageChecksum(content, this.pagesWritten++));
    }
    pending.buffer.copyWithin(0, length, pending.length);
    pending.length -= length;
    this.file ??= await this.directory.create(this.name);
    await this.file.write(pages.written(), position);
    this.bytesWritten += pages.length;
    return this.file;
  }
}
