import type { Problem } from '../lines/problem.js';
import { BAD_TIME, readTime } from './line.js';
import { readNaming, type Naming } from './tags.js';

interface ServiceCheck {
  readonly naming: Naming;
  readonly status: number;
  /** Milliseconds, or NaN if it names no time. */
  readonly time: number;
}

const BAD_STATUS: Problem = { reason: 'invalid_value', why: 'the status of a service check is 0, 1, 2 or 3' };

/** Reads `_sc|name|status` and its fields. The host becomes a tag, and the message is passed over. */
export function readServiceCheck(text: string): ServiceCheck | Problem {
  const [, name, status = '', ...rest] = text.split('|').map((field) => field.trim());
  if (!/^[0-3]$/.test(status)) return BAD_STATUS;
  // A message may hold bars, so of what follows it only the container counts, which Datadog's clients put last.
  const message = rest.findIndex((field) => field.startsWith('m:'));
  const fields = rest.filter((field, i) => message < 0 || i < message || field.startsWith('c:'));
  const valueOf = (prefix: string): string | undefined =>
    fields.findLast((field) => field.startsWith(prefix))?.slice(2);

  const seconds = valueOf('d:');
  const time = seconds === undefined ? NaN : readTime(Buffer.from(seconds), 0, Buffer.byteLength(seconds));
  if (seconds !== undefined && Number.isNaN(time)) return BAD_TIME;
  const naming = readNaming(name, fields);
  const host = valueOf('h:');
  const tags = host ? [...naming.tags, ['host', host] as const] : naming.tags;
  return { naming: { ...naming, tags }, status: Number(status), time };
}
