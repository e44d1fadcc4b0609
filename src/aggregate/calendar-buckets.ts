import { SPANS, type CalendarUnit } from '../calendar/calendar-units.js';
import type { Domain } from '../calendar/domain.js';
import type { TimeZone } from '../calendar/time-zone.js';
import { InputError } from '../model/errors.js';
import { ALL_TIME } from '../model/time.js';
import type { Buckets } from './buckets.js';

/** Days, weeks from Monday, months, quarters or years, as the clocks of a zone have them. */
export function unitBuckets(unit: CalendarUnit, zone: TimeZone): Buckets {
  const spans = SPANS[unit];
  return remembering({
    indexOf: (timestamp) => spans.indexOf(zone.reachedBy(timestamp)),
    startOf: (index) => zone.reaches(spans.startOf(index)),
  });
}

/** A bucket for the period of each point, at an even index. The time between two periods is left out. */
export function pointBuckets(domain: Domain): Buckets {
  if (domain.precision === 'microsecond')
    throw new InputError('the calendar is finer than samples, which are timed in milliseconds');
  const size = Number(domain.size);
  return remembering({
    indexOf(timestamp) {
      const point = domain.indexAtOrBefore(timestamp);
      return point === undefined ? -1 : 2 * Number(point) + Number(timestamp >= domain.endOf(point));
    },
    startOf(index) {
      if (index < 0 || index >= 2 * size) return index < 0 ? ALL_TIME.from : ALL_TIME.to + 1;
      const point = BigInt(Math.floor(index / 2));
      return index % 2 === 0 ? domain.startOf(point) : domain.endOf(point);
    },
    keeps: (index) => (index & 1) === 0,
  });
}

/** Keeps the buckets in which a point starts, and those within a point that is a whole day, hour or minute. */
export function bucketsOnPoints(buckets: Buckets, domain: Domain): Buckets {
  const holdsPoint = remember((index) => {
    const point = domain.indexAtOrBefore(Math.min(ALL_TIME.to, buckets.startOf(index + 1) - 1));
    if (point === undefined) return 0;
    return Number((domain.hasWholePoints ? domain.endOf(point) - 1 : domain.startOf(point)) >= buckets.startOf(index));
  });
  return { ...buckets, keeps: (index) => holdsPoint(index) === 1 };
}

/** The series of a query all walk the same buckets in the same order, so each is worked out once. */
function remembering(buckets: Buckets): Buckets {
  const startOf = remember((index) => buckets.startOf(index));
  let last: number | undefined;
  const indexOf = (timestamp: number): number => {
    if (last !== undefined && timestamp >= startOf(last)) {
      for (let index = last; index <= last + 2; index++) if (timestamp < startOf(index + 1)) return (last = index);
    }
    return (last = buckets.indexOf(timestamp));
  };
  return { ...buckets, indexOf, startOf };
}

const REMEMBERED = 1 << 14;

function remember(compute: (index: number) => number): (index: number) => number {
  const indexes = new Float64Array(REMEMBERED).fill(NaN);
  const results = new Float64Array(REMEMBERED);
  return (index) => {
    const place = index & (REMEMBERED - 1);
    if (indexes[place] !== index) {
      results[place] = compute(index);
      indexes[place] = index;
    }
    return results[place];
  };
}
