import type { Problem } from '../lines/problem.js';
import { BAD_TIME, readTime } from './line.js';

export interface StatsdEvent {
  readonly timestamp: number;
  readonly value: {
    readonly title: string;
    readonly text: string;
    readonly tags: readonly string[];
    readonly alertType: string;
    readonly priority: string;
    readonly host?: string;
    readonly aggregationKey?: string;
    readonly sourceType?: string;
    readonly container?: string;
  };
}

/** Twice what fits into a datagram. */
const MAX_EVENT_BYTES = 128 << 10;
const HEAD = /^_e\{ *(\d+) *, *(\d+) *\}:/;

const NOT_AN_EVENT: Problem = { reason: 'malformed', why: 'it is not of the form _e{5,4}:title|text' };
const TOO_LONG: Problem = { reason: 'line_too_long', why: `an event has at most ${MAX_EVENT_BYTES} bytes` };

/** The first so many units of a text. Lengths are meant in bytes, but some clients count characters. */
const MEASURES: readonly ((text: string, length: number) => string)[] = [
  (text, length) => Buffer.from(text).toString('utf8', 0, length),
  (text, length) => text.slice(0, length),
  (text, length) => [...text].slice(0, length).join(''),
];

/** Reads `_e{5,4}:title|text` and its fields. An event that names no time has the one given. */
export function readEvent(line: Buffer, now: number): StatsdEvent | Problem {
  if (line.length > MAX_EVENT_BYTES) return TOO_LONG;
  const whole = line.toString();
  const [head, titleLength, textLength] = HEAD.exec(whole) ?? [];
  if (head === undefined) return NOT_AN_EVENT;
  const [title, text, ...fields] = split(whole.slice(head.length), Number(titleLength), Number(textLength));
  if (text === undefined) return NOT_AN_EVENT;
  const valueOf = (prefix: string): string | undefined =>
    fields
      .map((field) => field.trim())
      .findLast((field) => field.startsWith(prefix))
      ?.slice(prefix.length) || undefined;

  const seconds = Buffer.from(valueOf('d:') ?? '');
  const timestamp = seconds.length === 0 ? now : readTime(seconds, 0, seconds.length);
  if (Number.isNaN(timestamp)) return BAD_TIME;
  const value = {
    title: title.replaceAll('\\n', '\n'),
    text: text.replaceAll('\\n', '\n'),
    tags: (valueOf('#') ?? '').split(',').flatMap((tag) => tag.trim() || []),
    alertType: valueOf('t:')?.toLowerCase() ?? 'info',
    priority: valueOf('p:')?.toLowerCase() ?? 'normal',
    host: valueOf('h:'),
    aggregationKey: valueOf('k:'),
    sourceType: valueOf('s:'),
    container: valueOf('c:'),
  };
  return { timestamp, value };
}

/** The title, the text and the fields. The first two may hold bars, unless their lengths fit in no measure. */
function split(body: string, titleLength: number, textLength: number): string[] {
  for (const measure of MEASURES) {
    const title = measure(body, titleLength);
    if (body[title.length] !== '|') continue;
    const text = measure(body.slice(title.length + 1), textLength);
    const [overhang, ...fields] = body.slice(title.length + 1 + text.length).split('|');
    if (overhang === '') return [title, text, ...fields];
  }
  return body.split('|');
}
