// Uncompresses snappy's raw block format: literals, and copies of earlier bytes.

export const CAPACITY = 2 << 20;
/** Bytes are moved 64 at a time, and so a little beyond either end. */
const SLACK_BYTES = 128;
const STRIDE: usize = 64;

const LITERAL = 0;
const SHORT_COPY = 1;
const LONGEST_INLINE_LITERAL: usize = 60;

export const input = heap.alloc(CAPACITY + SLACK_BYTES);
export const output = heap.alloc(CAPACITY + SLACK_BYTES);

/** Whether the elements from `start` to `end` of the input are sound, and make just `length` bytes of output. */
export function uncompress(start: usize, end: usize, length: usize): bool {
  const inputEnd = input + end;
  const outputEnd = output + length;
  let at = input + start;
  let out = output;
  while (at < inputEnd) {
    const tag = usize(load<u8>(at++));
    const kind = tag & 3;
    let count = kind === SHORT_COPY ? ((tag >> 2) & 7) + 4 : (tag >> 2) + 1;
    if (kind === LITERAL) {
      if (count > LONGEST_INLINE_LITERAL) {
        const countBytes = count - LONGEST_INLINE_LITERAL;
        count = min<usize>(loadLow(at, countBytes), CAPACITY) + 1;
        at += countBytes;
      }
      if (at + count > inputEnd || out + count > outputEnd) return false;
      for (let done: usize = 0; done < count; done += STRIDE) inline.always(moveStride(at + done, out + done));
      at += count;
    } else {
      const distanceBytes = usize(1) << (kind - 1);
      const distance = loadLow(at, distanceBytes) | (kind === SHORT_COPY ? (tag >> 5) << 8 : 0);
      at += distanceBytes;
      if (distance - 1 >= out - output || out + count > outputEnd) return false;
      // A copy is at most a stride. It may run into its own output, and then repeats it.
      if (distance >= min<usize>(count, 16)) inline.always(moveStride(out - distance, out));
      else for (let i: usize = 0; i < count; i++) store<u8>(out + i, load<u8>(out + i - distance));
    }
    out += count;
  }
  return at === inputEnd && out === outputEnd;
}

function loadLow(at: usize, bytes: usize): usize {
  return usize(load<u32>(at) & (u32.MAX_VALUE >> (32 - 8 * u32(bytes))));
}

/** Always as much as the longest copy, since a branch on the length would often go wrong. */
function moveStride(from: usize, to: usize): void {
  v128.store(to, v128.load(from));
  v128.store(to, v128.load(from, 16), 16);
  v128.store(to, v128.load(from, 32), 32);
  v128.store(to, v128.load(from, 48), 48);
}
