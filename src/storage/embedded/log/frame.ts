import { crc32 } from 'node:zlib';
import { type FileFormat, headerOf } from '../disk/file-header.js';

export const LOG_FORMAT: FileFormat = { magic: 'GHLG', version: 2 };

export function isLogHeader(header: Buffer): boolean {
  return [1, LOG_FORMAT.version].some((version) => header.equals(headerOf({ ...LOG_FORMAT, version })));
}

/** A frame is what one sync adds to a log: this header (length, checksum, seal), then changes. */
export const FRAME_HEADER_BYTES = 12;

/** Fills in the header of a frame that will lie at `position`. */
export function sealFrame(frame: Buffer, position: number): void {
  const length = frame.length - FRAME_HEADER_BYTES;
  const checksum = crc32(frame.subarray(FRAME_HEADER_BYTES));
  frame.writeUInt32LE(length, 0);
  frame.writeUInt32LE(checksum, 4);
  frame.writeUInt32LE(sealOf(length, checksum, position), 8);
}

/** Vouches for a header at its place, and cheaply: after damage, a reader tries every byte for the next frame. */
export function sealOf(length: number, checksum: number, position: number): number {
  return (Math.imul(length, 0x9e3779b1) + Math.imul(checksum, 0x85ebca6b) + position) >>> 0;
}
