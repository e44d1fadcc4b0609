import { quote } from '../../model/errors.js';
import { unescapeString } from '../../model/selector.js';
import { parseDuration } from '../../model/time.js';
import type { Tokens } from './tokens.js';
import type { NumberLiteral, StringLiteral } from './tree.js';

export const PLAIN_LABEL_NAME = /^[a-zA-Z_]\w*$/;

export function readNumber(tokens: Tokens, place?: string): NumberLiteral {
  const { kind, text, position } = tokens.peek();
  if (kind !== 'number' && kind !== 'duration') tokens.unexpected('a number or a duration', place);
  const value = kind === 'number' ? numberOf(text) : secondsOf(text);
  if (value === undefined) tokens.fail(`${quote(text)} is out of range`);
  tokens.take();
  return { kind: 'number', type: 'scalar', position, height: 0, value, hasUnits: kind === 'duration' };
}

export function readSignedNumber(tokens: Tokens, place: string): number {
  return (tokens.accept('+', '-') === '-' ? -1 : 1) * readNumber(tokens, place).value;
}

function numberOf(text: string): number | undefined {
  if (text.toLowerCase() === 'inf') return Infinity;
  const digits = text.replaceAll('_', '');
  const value = /^0[0-7]+$/.test(digits) ? parseInt(digits, 8) : Number(digits);
  return value === Infinity ? undefined : value;
}

function secondsOf(text: string): number | undefined {
  try {
    return parseDuration(text) / 1000;
  } catch {
    return undefined;
  }
}

export function readString(tokens: Tokens, place?: string): StringLiteral {
  if (tokens.peek().kind !== 'string') tokens.unexpected('a quoted string', place);
  const { text: written, position } = tokens.take();
  const inner = written.slice(1, -1);
  const value = written[0] === '`' ? inner : unescapeString(inner);
  return { kind: 'string', type: 'string', position, height: 0, value, written };
}

/** Whether a string can name a label: it is not empty, and the bytes that it escapes are UTF-8. */
export function isLabelName({ value, written }: StringLiteral): boolean {
  return value !== '' && (!value.includes('\ufffd') || /\ufffd|\\ufffd/i.test(written));
}

export function readLabelName(tokens: Tokens, place: string): string {
  if (PLAIN_LABEL_NAME.test(tokens.peek().text)) return tokens.take().text;
  if (tokens.peek().kind !== 'string') tokens.unexpected('a label name', place);
  const name = readString(tokens);
  if (!isLabelName(name)) tokens.fail(`invalid label name ${name.written}`, name.position);
  return name.value;
}

export function readLabelList(tokens: Tokens, place: string): string[] {
  tokens.expect('(', place);
  return tokens.list(')', place, () => readLabelName(tokens, place));
}
