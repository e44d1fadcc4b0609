import { InputError, messageOf, quote } from '../../model/errors.js';
import { parseInstant } from '../../model/instant.js';
import type { Matcher } from '../../model/matchers.js';
import { parseSelector } from '../../model/selector.js';
import { ALL_TIME, type TimeRange } from '../../model/time.js';

export interface DeleteRequest {
  readonly matchers: readonly Matcher[];
  /** Without one, the series themselves are deleted. */
  readonly range: TimeRange | undefined;
}

const PARAMETERS = ['selector', 'from', 'to'];

/**
 * Reads parameters from the query string and from a body that is a form or JSON, whatever its content type says.
 * Nothing is passed over: a bound that was misspelled and ignored would delete more than was meant.
 */
export function readDeleteRequest(query: string, body: Buffer): DeleteRequest {
  const given = new Map<string, string>();
  for (const [name, value] of [...new URLSearchParams(query), ...readEntries(body.toString().trim())]) {
    if (!PARAMETERS.includes(name)) {
      throw new InputError(`${quote(name)} is not a parameter; the parameters are ${PARAMETERS.join(', ')}`);
    }
    if (given.has(name)) throw new InputError(`${name} is given twice`);
    if (typeof value !== 'string' && typeof value !== 'number') throw new InputError(`${name} is not text or a number`);
    given.set(name, String(value));
  }
  return { matchers: readMatchers(given.get('selector')), range: readRange(given.get('from'), given.get('to')) };
}

function readEntries(text: string): Iterable<[string, unknown]> {
  if (!text.startsWith('{')) return new URLSearchParams(text);
  try {
    return Object.entries(JSON.parse(text) as Record<string, unknown>);
  } catch (error) {
    throw new InputError(`the body is not valid JSON: ${messageOf(error)}`);
  }
}

function readMatchers(selector: string | undefined): Matcher[] {
  if (!selector?.trim()) throw new InputError('selector is missing: give one such as cpu{host="a"}');
  const matchers = parseSelector(selector);
  if (matchers.some((matcher) => !matcher.test(''))) return matchers;
  throw new InputError(
    `${quote(selector)} requires no label, so it could match every series: if you mean that, write {__name__=~".+"}`,
  );
}

function readRange(from: string | undefined, to: string | undefined): TimeRange | undefined {
  if (from === undefined && to === undefined) return undefined;
  const range = {
    from: from === undefined ? ALL_TIME.from : parseInstant(from),
    to: to === undefined ? ALL_TIME.to : parseInstant(to),
  };
  if (range.from > range.to) throw new InputError('from is later than to');
  return range;
}
