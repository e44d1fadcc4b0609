import { crc32 } from 'node:zlib';
import type { ReadableFile } from '../disk/directory.js';
import { HEADER_BYTES } from '../disk/file-header.js';
import { FRAME_HEADER_BYTES, sealOf } from './frame.js';

export interface Frame {
  readonly start: number;
  readonly end: number;
  /** Valid until the next frame is asked for. */
  readonly changes: Buffer;
}

const WINDOW_BYTES = 1 << 20;

/** The sound frames of a log. Where one does not start at the end of the last, the bytes between are not sound. */
export function* readFrames(file: ReadableFile): Generator<Frame> {
  const window = new Window(file);
  for (let position = HEADER_BYTES; position + FRAME_HEADER_BYTES < file.size;) {
    const frame = frameAt(position, window, file.size);
    if (frame) yield frame;
    position = frame?.end ?? position + 1;
  }
}

function frameAt(start: number, window: Window, fileSize: number): Frame | undefined {
  const header = window.reach(start, FRAME_HEADER_BYTES);
  const length = window.bytes.readUInt32LE(header);
  const checksum = window.bytes.readUInt32LE(header + 4);
  const end = start + FRAME_HEADER_BYTES + length;
  if (window.bytes.readUInt32LE(header + 8) !== sealOf(length, checksum, start)) return undefined;
  if (length === 0 || end > fileSize) return undefined;
  const offset = window.reach(start, end - start) + FRAME_HEADER_BYTES;
  const changes = window.bytes.subarray(offset, offset + length);
  return crc32(changes) === checksum ? { start, end, changes } : undefined;
}

/** A stretch of a file that moves forward, so that small frames do not cost a read each. */
class Window {
  bytes = Buffer.alloc(0);
  private start = 0;
  private end = 0;

  constructor(private readonly file: ReadableFile) {}

  /** Makes `bytes` hold this much of the file, and gives where in it. */
  reach(position: number, length: number): number {
    if (position + length > this.end) {
      if (length > this.bytes.length) this.bytes = Buffer.alloc(Math.max(length, WINDOW_BYTES));
      this.start = position;
      this.end = position + this.file.read(this.bytes, position);
    }
    return position - this.start;
  }
}
