import { ByteWriter } from '../../../model/bytes.js';
import type { Directory, WritableFile } from '../disk/directory.js';
import { HEADER_BYTES, headerOf } from '../disk/file-header.js';
import { writeEcho } from './change.js';
import { FRAME_HEADER_BYTES, LOG_FORMAT, sealFrame } from './frame.js';

/**
 * Appends changes to one log file, which it makes at the first sync. Changes that gather while the disk is busy share
 * the next frame and its sync. A frame that fails is kept and written again, so the file never has a hole.
 */
export class LogWriter {
  /** Where the next change is to be written. */
  changes = emptyFrame(new ByteWriter());
  /** Those of `changes` that the frame after theirs is to repeat. */
  readonly echo = new ByteWriter();
  /** What the last attempt to write failed with, until one succeeds. */
  failure: unknown;
  private frame = emptyFrame(new ByteWriter());
  private file: WritableFile | undefined;
  private durableBytes = HEADER_BYTES;
  private writing: Promise<void> | undefined;

  constructor(
    private readonly directory: Directory,
    private readonly name: string,
  ) {}

  /** The size of the file once all changes so far are in it. */
  get bytes(): number {
    return this.durableBytes + sizeOf(this.frame) + sizeOf(this.changes);
  }

  async sync(): Promise<void> {
    const { bytes } = this;
    while (this.durableBytes < bytes) {
      await (this.writing ??= this.writeFrame().finally(() => (this.writing = undefined)));
    }
  }

  /** Gives up the file. What has not been synced is not in it. */
  async close(): Promise<void> {
    await this.writing?.catch(() => {});
    // All that matters has been synced, so a failure to close loses nothing.
    await this.file?.close().catch(() => {});
  }

  private async writeFrame(): Promise<void> {
    if (sizeOf(this.frame) === 0) {
      [this.frame, this.changes] = [this.changes, this.frame];
      sealFrame(this.frame.written(), this.durableBytes);
      if (this.echo.length > 0) writeEcho(this.echo.written(), this.changes);
      this.echo.length = 0;
    }
    try {
      this.file ??= await this.createFile();
      await this.file.write(this.frame.written(), this.durableBytes);
      await this.file.sync();
    } catch (error) {
      this.failure = error;
      throw error;
    }
    this.failure = undefined;
    this.durableBytes += this.frame.length;
    emptyFrame(this.frame);
  }

  private async createFile(): Promise<WritableFile> {
    const file = await this.directory.create(this.name);
    try {
      await file.write(headerOf(LOG_FORMAT), 0);
      await file.sync();
      await this.directory.sync();
      return file;
    } catch (error) {
      await file.close();
      throw error;
    }
  }
}

function emptyFrame(frame: ByteWriter): ByteWriter {
  frame.length = FRAME_HEADER_BYTES;
  return frame;
}

function sizeOf(frame: ByteWriter): number {
  return frame.length > FRAME_HEADER_BYTES ? frame.length : 0;
}
