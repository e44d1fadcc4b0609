import { readFileSync } from 'node:fs';
import { codeOf } from '../../../model/errors.js';

// The layout is that of https://www.sqlite.org/fileformat2.html#the_write_ahead_log. Its fields are big-endian.
const HEADER = { bytes: 32, magic: 0, pageSize: 8, salt: 16, checksum: 24 };
const FRAME = { bytes: 24, pagesAfterCommit: 4, salt: 8, checksum: 16 };

type Checksum = readonly [number, number];

/**
 * After a kill, SQLite takes the first bad frame of its log for the end, and drops all later commits without a word.
 * This says whether it is about to. Damage in the last commit cannot be told from an unfinished write.
 */
export function findLogDamage(path: string): string | undefined {
  const start = startOfDamage(readLog(path));
  // Another process may have begun the log anew while it was being read.
  if (start === undefined || startOfDamage(readLog(path)) !== start) return undefined;
  return `it fails its checksum at byte ${start}, and the commits from there on are lost`;
}

function readLog(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    if (codeOf(error) === 'ENOENT') return Buffer.alloc(0);
    throw error;
  }
}

function startOfDamage(log: Buffer): number | undefined {
  if (log.length <= HEADER.bytes) return undefined;
  const view = new DataView(log.buffer, log.byteOffset, log.length);
  const isLittleEndian = view.getUint32(HEADER.magic) % 2 === 0;
  const storedAt = (at: number): Checksum => [view.getInt32(at), view.getInt32(at + 4)];
  const isAt = (at: number, pair: Checksum): boolean => storedAt(at).every((half, i) => half === pair[i]);
  const extend = ([first, second]: Checksum, start: number, length: number): Checksum => {
    for (let at = start; at < start + length; at += 8) {
      first = (first + view.getInt32(at, isLittleEndian) + second) | 0;
      second = (second + view.getInt32(at + 4, isLittleEndian) + first) | 0;
    }
    return [first, second];
  };
  if (!isAt(HEADER.checksum, extend([0, 0], 0, HEADER.checksum))) return 0;

  const pageSize = view.getUint32(HEADER.pageSize);
  let previous = storedAt(HEADER.checksum);
  let firstBad: number | undefined;
  let hasCommitted = false;
  for (let at = HEADER.bytes; at + FRAME.bytes + pageSize <= log.length; at += FRAME.bytes + pageSize) {
    // Frames with another salt are left over from before the log was begun anew.
    const isSound =
      isAt(at + FRAME.salt, storedAt(HEADER.salt)) &&
      isAt(at + FRAME.checksum, extend(extend(previous, at, FRAME.salt), at + FRAME.bytes, pageSize));
    if (isSound && hasCommitted) return firstBad;
    if (!isSound) firstBad ??= at;
    hasCommitted ||= firstBad !== undefined && view.getUint32(at + FRAME.pagesAfterCommit) > 0;
    previous = storedAt(at + FRAME.checksum);
  }
  return undefined;
}
