import { InputError, quote } from '../../model/errors.js';
import { parseRange } from '../../model/instant.js';
import type { Matcher } from '../../model/matchers.js';
import { parseSelector } from '../../model/selector.js';
import type { TimeRange } from '../../model/time.js';
import { readParameters } from '../http/parameters.js';

interface DeleteRequest {
  readonly matchers: readonly Matcher[];
  /** Without one, the series themselves are deleted. */
  readonly range: TimeRange | undefined;
}

const PARAMETERS = ['selector', 'from', 'to'];

export function readDeleteRequest(query: string, body: Buffer): DeleteRequest {
  const given = readParameters(query, body, PARAMETERS);
  return { matchers: readMatchers(given.get('selector')), range: readRange(given.get('from'), given.get('to')) };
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
  return from === undefined && to === undefined ? undefined : parseRange(from, to);
}
