import { Temporal } from '@js-temporal/polyfill';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { unitBuckets } from '../../src/aggregate/calendar-buckets.js';
import { CALENDAR_UNITS } from '../../src/calendar/calendar-units.js';
import { parseTimeZone } from '../../src/calendar/time-zone.js';
import { ALL_TIME } from '../../src/model/time.js';
import { SEED, zoneAndInstant, zoned } from './zones.js';

const ORACLES = {
  day: [(date) => date, { days: 1 }],
  week: [(date) => date.subtract({ days: date.dayOfWeek - 1 }), { weeks: 1 }],
  month: [(date) => date.with({ day: 1 }), { months: 1 }],
  quarter: [(date) => date.with({ day: 1, month: date.month - ((date.month - 1) % 3) }), { months: 3 }],
  year: [(date) => date.with({ day: 1, month: 1 }), { years: 1 }],
};

function boundsOf(buckets, instant) {
  const index = buckets.indexOf(instant);
  return [buckets.startOf(index), buckets.startOf(index + 1)];
}

test.each(CALENDAR_UNITS)('the bucket of a %s agrees with Temporal in random zones', (unit) => {
  const [firstDayOf, length] = ORACLES[unit];
  const property = fc.property(
    zoneAndInstant,
    fc.array(fc.integer({ min: -2e8, max: 2e8 }), { maxLength: 3 }),
    ([zone, at], more) => {
      const buckets = unitBuckets(unit, parseTimeZone(zone));
      for (const instant of [at, ...more.map((distance) => at + distance)]) {
        const first = firstDayOf(Temporal.PlainDate.from(zoned(instant, zone)));
        const starts = [first, first.add(length), first.add(length).add(length)].map(
          (date) => date.toZonedDateTime(zone).epochMilliseconds,
        );
        // Where clocks go back across midnight, the new day has begun though the old date shows again.
        expect(boundsOf(buckets, instant)).toEqual(instant < starts[1] ? starts.slice(0, 2) : starts.slice(1));
      }
    },
  );
  fc.assert(property, { ...SEED, numRuns: unit === 'day' ? 400 : 60 });
});

test.each([
  ['America/Sao_Paulo', '2018-11-04T12:00Z', '2018-11-04T03:00Z', 23],
  ['America/Havana', '2024-11-03T05:30Z', '2024-11-03T04:00Z', 25],
  ['Australia/Lord_Howe', '2025-04-06T00:00Z', '2025-04-05T13:00Z', 24.5],
  ['America/St_Johns', '2006-10-29T03:00Z', '2006-10-29T02:30Z', 25],
  ['UTC-3', '1969-12-31T02:00Z', '1969-12-30T03:00Z', 24],
])('in %s the day of %s starts at %s and has %d hours', (zone, instant, start, hours) => {
  const bounds = boundsOf(unitBuckets('day', parseTimeZone(zone)), Date.parse(instant));
  expect(bounds).toEqual([Date.parse(start), Date.parse(start) + hours * 3_600_000]);
});

test.each(CALENDAR_UNITS)('the first and last timestamps have their %s', (unit) => {
  for (const instant of [ALL_TIME.from, ALL_TIME.to]) {
    const [start, end] = boundsOf(unitBuckets(unit, parseTimeZone('Europe/Madrid')), instant);
    expect([start <= instant, instant < end, end - start < 367 * 86_400_000]).toEqual([true, true, true]);
  }
});
