import { crc32 } from 'node:zlib';
import type { ByteReader, ByteWriter } from '../../../model/bytes.js';

/** Parts and segments are cut into pages, each ending in a checksum, so no byte is used before it is checked. */
export const PAGE_BYTES = 8192;
export const CHECKSUM_BYTES = 4;
export const PAGE_CONTENT_BYTES = PAGE_BYTES - CHECKSUM_BYTES;

/** Where some bytes lie in a paged file, counting its content and not its checksums. */
export interface Extent {
  readonly offset: number;
  readonly length: number;
}

export function writeExtent({ offset, length }: Extent, out: ByteWriter): void {
  out.varint(offset);
  out.varint(length);
}

export function readExtent(reader: ByteReader): Extent {
  return { offset: reader.varint(), length: reader.varint() };
}

/** Starts from the page's number, so that a sound page in the wrong place fails too. */
export function pageChecksum(content: Uint8Array, page: number): number {
  return crc32(content, page + 1);
}
