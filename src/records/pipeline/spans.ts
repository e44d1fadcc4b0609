import type { Buckets } from '../../aggregate/buckets.js';
import { CalendarPlan, parseBucketSize } from '../../aggregate/calendar-plan.js';
import { Domain } from '../../calendar/domain.js';
import type { TimeDomain } from '../../calendar/time-domain.js';
import { parseTimeZone } from '../../calendar/time-zone.js';
import { InputError, quote } from '../../model/errors.js';

/** Cuts time as a range query's `bucket`, `calendar` and `timezone` do. */
export function spansOf(by: number | string | TimeDomain, timeZone?: string): Buckets {
  const zone = timeZone === undefined ? undefined : parseTimeZone(timeZone);
  if (by instanceof Domain) return new CalendarPlan({ zone, calendar: by }).points!;
  const plan = new CalendarPlan({ zone });
  if (typeof by === 'string') return plan.bucketsOf(parseBucketSize(by));
  if (typeof by === 'number' && Number.isSafeInteger(by) && by > 0) return plan.bucketsOf(by);
  const given = typeof by === 'number' ? by : `a value of type ${quote(typeof by)}`;
  throw new InputError(`time is cut by whole milliseconds above 0, a duration, a unit or a time domain, not ${given}`);
}
