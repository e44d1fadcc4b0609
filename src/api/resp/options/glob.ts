import { bytesOf, type Bytes } from '../protocol/byte-text.js';
import { CommandError } from '../protocol/errors.js';

/** Matching takes at worst the pattern's length times the key's. */
const MAX_PATTERN_BYTES = 4096;
const PART = /\*+|\?|\[(\^?)((?:\\[^]|[^\]])*)\]?|\\?([^])/g;
const CLASS_MEMBER = /\\([^])|([^])(?:-([^]))?/g;

/** A run of any bytes, or a test of one. */
type Part = 'any' | ((byte: string) => boolean);

/** Reads a pattern of `KEYS`: `*`, `?`, `[a-c]`, `[^a]`, and `\` before any of them. It matches bytes, as in Redis. */
export function parseGlob(pattern: string): (key: string) => boolean {
  const bytes = bytesOf(pattern);
  if (bytes.length > MAX_PATTERN_BYTES)
    throw new CommandError(`ERR the pattern is longer than ${MAX_PATTERN_BYTES} bytes`);
  const parts = [...bytes.matchAll(PART)].map(([whole, negation, members, literal]): Part => {
    if (literal !== undefined) return (byte) => byte === literal;
    if (members !== undefined) return parseClass(members, negation === '^');
    return whole === '?' ? () => true : 'any';
  });
  return (key) => matches(parts, bytesOf(key));
}

function parseClass(members: Bytes, isNegated: boolean): Part {
  const ranges = [...members.matchAll(CLASS_MEMBER)].map(([, escaped, from = escaped, to = from]) => [from, to].sort());
  return (byte) => ranges.some(([from, to]) => from <= byte && byte <= to) !== isNegated;
}

/** After a mismatch only the last star need take one more byte, so no pattern is exponential. */
function matches(parts: readonly Part[], key: Bytes): boolean {
  let next = 0;
  let star = -1;
  let starEnd = 0;
  for (let at = 0; at < key.length;) {
    const part = parts.at(next);
    if (part === 'any') {
      star = next++;
      starEnd = at;
    } else if (part?.(key[at])) {
      next++;
      at++;
    } else if (star >= 0) {
      next = star + 1;
      at = ++starEnd;
    } else {
      return false;
    }
  }
  return parts.slice(next).every((part) => part === 'any');
}
