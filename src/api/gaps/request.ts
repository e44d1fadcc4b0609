import { parseTimeZone } from '../../calendar/time-zone.js';
import { InputError } from '../../model/errors.js';
import { parseInstant } from '../../model/instant.js';
import type { Matcher } from '../../model/matchers.js';
import { parseSelector } from '../../model/selector.js';
import { parseBucketSize, planCalendar, type CalendarPlan } from '../../aggregate/calendar-plan.js';
import { parseChoice, within } from '../../model/written.js';
import type { QueryContext } from '../../query/context.js';
import type { GapQuery } from '../../query/gaps.js';
import { readParameters } from '../http/parameters.js';

const PARAMETERS = ['selector', 'from', 'to', 'step', 'calendar', 'timezone', 'align', 'detail'];
const DETAILS = ['points', 'gaps', 'series'] as const;
export type Detail = (typeof DETAILS)[number];

interface GapRequest {
  readonly matchers: readonly Matcher[];
  readonly query: GapQuery;
  readonly detail: Detail;
}

export function readGapRequest(queryString: string, body: Buffer, context: QueryContext): GapRequest {
  const given = readParameters(queryString, body, PARAMETERS);
  const read = <Value>(name: string, parse: (text: string) => Value): Value | undefined => {
    const text = given.get(name);
    return text?.trim() ? within(name, () => parse(text)) : undefined;
  };
  const now = Date.now();
  const matchers = read('selector', parseSelector) ?? refuse('selector is missing: give one such as cpu{host="a"}');
  // An offset's "+" arrives as a space from a URL that was not encoded.
  const zone = read('timezone', (text) => parseTimeZone(text.replace(/^ (?=\d)/, '+')));
  const plan = planCalendar({ zone, calendar: read('calendar', String) }, context);
  const parseTime = (text: string): number => parseLocalTime(text, plan);
  const from = read('from', parseTime) ?? refuse('from is missing: give a time such as 2026-01-05');
  const to = read('to', parseTime) ?? now;
  if (from > to) refuse('from is later than to');
  const step = read('step', parseBucketSize);
  const origin = read('align', (text) => (text.trim().toLowerCase() === 'start' ? from : parseTime(text)));
  if (step === undefined && origin !== undefined) refuse('align needs a step');
  const buckets =
    (step === undefined ? plan.points : plan.bucketsOf(step, origin)) ??
    refuse('give a step such as 1m or day, or a calendar such as workweek');
  const query = { range: { from, to }, buckets, within: plan.within(buckets), now };
  return { matchers, query, detail: read('detail', (text) => parseChoice(text, DETAILS)) ?? 'points' };
}

/** A date or time without an offset is one of the query's zone: otherwise its first day would begin before `from`. */
function parseLocalTime(text: string, { zone }: CalendarPlan): number {
  const instant = parseInstant(text);
  return /^\d+[-/]\d+[-/]\d+([T ][\d:.,]+)?$/i.test(text.trim()) ? zone.reaches(instant) : instant;
}

function refuse(message: string): never {
  throw new InputError(message);
}
