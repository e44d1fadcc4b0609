import { ALL_TIME, type TimeRange } from '../../../model/time.js';

/** How each byte is spelled in a literal. Only letters, digits and harmless punctuation stand for themselves. */
const SPELLINGS = Array.from({ length: 256 }, (_, byte) => {
  const character = String.fromCharCode(byte);
  return /[\w .:/=+-]/.test(character) ? character : `\\x${byte.toString(16).padStart(2, '0')}`;
});

const LONGEST_SPELLING = 4;

/** A literal that holds the bytes from `start` to `end`. */
export function bytesLiteral(bytes: Uint8Array, start = 0, end = bytes.length): string {
  const spelled = Buffer.allocUnsafe(LONGEST_SPELLING * (end - start));
  let length = 0;
  for (let i = start; i < end; i++) {
    const spelling = SPELLINGS[bytes[i]];
    for (let at = 0; at < spelling.length; at++) spelled[length++] = spelling.charCodeAt(at);
  }
  return `'${spelled.toString('latin1', 0, length)}'`;
}

/** The one way in which text gets into a statement. */
export function literal(text: string): string {
  return bytesLiteral(Buffer.from(text));
}

export function isAmong(expression: string, literals: readonly (string | number)[]): string {
  return literals.length === 0 ? '0' : `${expression} IN (${literals.join(',')})`;
}

/** A row for each of at least one text. ClickHouse parses an array much faster than the list of an `IN`. */
export function eachOf(literals: readonly string[]): string {
  return `arrayJoin([${literals.join(',')}])`;
}

export function allOf(conditions: readonly string[]): string {
  return conditions.join(' AND ') || '1';
}

export function anyOf(conditions: readonly string[]): string {
  return `(${conditions.map((condition) => `(${condition})`).join(' OR ') || '0'})`;
}

/** The timestamps in a range, as bounds that can be written as integers. It may be empty. */
export function storable({ from, to }: TimeRange): TimeRange {
  const within = (time: number): number => Math.min(ALL_TIME.to + 1, Math.max(ALL_TIME.from - 1, time));
  return { from: within(Math.max(Math.ceil(from), ALL_TIME.from)), to: within(Math.min(Math.floor(to), ALL_TIME.to)) };
}

export function isWithin(column: string, range: TimeRange): string {
  const { from, to } = storable(range);
  return `${column} >= ${from} AND ${column} <= ${to}`;
}

export function batchesOf<Item>(items: readonly Item[], size: number): Item[][] {
  return Array.from({ length: Math.ceil(items.length / size) }, (_, i) => items.slice(i * size, (i + 1) * size));
}
