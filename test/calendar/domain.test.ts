import { Temporal } from '@js-temporal/polyfill';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { builtInDomain, defineDomain } from '../../src/calendar/index.js';
import { SEED, zoneAndInstant, zoned } from './zones.js';

function datesFrom(domain, first, count) {
  return Array.from({ length: count }, (_, i) => domain.format(domain.parse(first) + BigInt(i)));
}

const ROUNDS = {
  resolution: 'day',
  cycle: ['mon', 'tue', 'fri', 'sat'],
  pattern: ['07:00', '09:00', '15:11', '21:33:20'],
};

test.each([
  ['datetime', '2024-02-29T23:59:59.999Z 2024-03-01T00:00:00.000Z'],
  ['daily', '0000-02-28 0000-02-29 0000-03-01'],
  ['daily', '1582-10-04 1582-10-05'],
  ['daily', '1900-02-28 1900-03-01'],
  ['weekly', '2024-12-30 2025-01-06'],
  ['workweek', '2024-06-06 2024-06-07 2024-06-10'],
  ['monthly', '1969-12 1970-01'],
  ['yearly', '0099 0100'],
  [{ resolution: 'day', cycle: ['Sun', 'monday', 'TUE', 'wed', 'thurs'] }, '2024-06-06 2024-06-09 2024-06-10'],
  [{ resolution: 'year', origin: '1896', every: 4 }, '1896 1900 1904'],
  [{ resolution: 'year', origin: '1896', cycle: [true, false, false, false] }, '1896 1900 1904'],
  [ROUNDS, '2024-06-04T15:11:00 2024-06-04T21:33:20 2024-06-07T07:00:00 2024-06-07T09:00:00'],
  [{ resolution: 'month', pattern: [15, -1] }, '2024-01-31 2024-02-15 2024-02-29 2024-03-15'],
  [{ resolution: 'month', every: 3, origin: '2000-03', pattern: ['third friday'] }, '2024-06-21 2024-09-20 2024-12-20'],
  [{ resolution: 'month', pattern: ['last thu'] }, '2024-02-29 2024-03-28'],
  [{ resolution: 'day', holidays: ['2024-12-26', '2024-12-25', '2024-12-25'] }, '2024-12-24 2024-12-27'],
  [{ resolution: 'day', holidays: ['2024-08', '2024-08-15'] }, '2024-07-31 2024-09-01'],
  [{ resolution: 'hour', timeZone: 'Asia/Kolkata' }, '2024-01-01T23:00+05:30 2024-01-02T00:00+05:30'],
  [{ resolution: 'hour', timeZone: 'Europe/Madrid' }, '2025-03-30T01:00+01:00 2025-03-30T03:00+02:00'],
  [{ resolution: 'minute', every: 30, timeZone: 'Europe/Madrid' }, '2025-10-26T02:30+02:00 2025-10-26T02:00+01:00'],
  [{ resolution: 'hour', every: 6, timeZone: 'Europe/Madrid' }, '2025-03-30T00:00 2025-03-30T06:00'],
  [
    { resolution: 'hour', timeZone: '-03:00', holidays: ['2024-05-01'] },
    '2024-04-30T23:00-03:00 2024-05-02T00:00-03:00',
  ],
])('%j has the consecutive points %s', (definition, text) => {
  const domain = typeof definition === 'string' ? builtInDomain(definition) : defineDomain(definition);
  const dates = text.split(' ');
  expect(datesFrom(domain, dates[0], dates.length)).toEqual(dates);
});

test('microseconds from year 0 are counted exactly', () => {
  const domain = defineDomain({ resolution: 'microsecond' });
  const index = domain.parse('2024-06-07T09:30:00.000001');
  expect(index).toBe(BigInt(Date.parse('2024-06-07T09:30Z') - Date.parse('0000-01-01T00:00Z')) * 1000n + 1n);
  expect(domain.microsecondsOf(index)).toBe(1717752600000001n);
  expect(domain.indexOf({ microseconds: 1717752600000001n })).toBe(index);
  expect([domain.format(0n), domain.format(domain.size - 1n)]).toEqual([
    '0000-01-01T00:00:00.000000Z',
    '9999-12-31T23:59:59.999999Z',
  ]);
});

test('a weekend lies in no period of the working week, and nothing lies before the origin', () => {
  const workweek = builtInDomain('workweek', 'Asia/Tokyo');
  const friday = workweek.parse('2024-06-07');
  expect(workweek.indexOf(new Date('2024-06-07T14:59:59Z'))).toBe(friday);
  expect(workweek.indexOf(new Date('2024-06-07T15:00:00Z'))).toBeUndefined();
  expect(workweek.indexAtOrBefore(new Date('2024-06-09T12:00Z'))).toBe(friday);
  expect(defineDomain({ resolution: 'year', origin: '1896' }).indexAtOrBefore(Date.UTC(1895, 11))).toBeUndefined();
});

test('a time that the clocks skip is the moment of the jump, and one that they repeat is the first', () => {
  const domain = defineDomain({ resolution: 'day', pattern: ['02:30'], timeZone: 'Europe/Madrid' });
  expect(domain.startOf(domain.parse('2025-03-30 02:30'))).toBe(Date.parse('2025-03-30T01:00Z'));
  expect(domain.startOf(domain.parse('2025-10-26 02:30'))).toBe(Date.parse('2025-10-26T00:30Z'));
  expect(domain.indexOf(Date.parse('2025-10-26T01:10Z'))).toBe(domain.parse('2025-10-26 02:30'));
});

test.each([
  '2024/6/7',
  '20240607',
  ' 2024-06-07t00:00 ',
  '2024-06-07 00:00:00,000',
  '2024-06-06T22:00:00Z',
  '2024-06-07T00:00+0200',
])('%j is a spelling of a day in Madrid', (text) => {
  const daily = builtInDomain('daily', 'europe/madrid');
  expect(daily.format(daily.parse(text))).toBe('2024-06-07');
});

test.each([
  ['2024-06-08', 'is not a point of the calendar; nearest to it: 2024-06-07 and 2024-06-10'],
  ['2024-06-07T12:00', 'is not a point of the calendar'],
  ['2024-06-07T00:00+01:00', 'is not a point of the calendar'],
  ['2024-07', 'is a whole month'],
  ['2023-02-29', 'is not a date'],
  ['2024-06-07T24:00', 'is not a date'],
  ['7 June', 'is not a date'],
])('the working week refuses %j', (text, why) => {
  expect(() => builtInDomain('workweek').parse(text)).toThrow(why);
});

test.each([
  [{}, 'resolution is missing'],
  [{ resolution: 'fortnight' }, 'resolution: "fortnight" is not one of microsecond,'],
  [{ resolution: 'day', zone: 'UTC' }, '"zone" is not a key'],
  [{ resolution: 'day', timeZone: 'Mars/Olympus' }, '"Mars/Olympus" is not a time zone'],
  [{ resolution: 'day', cycle: [false] }, 'cycle: nothing in it is true'],
  [{ resolution: 'day', cycle: ['mon', 'funday'] }, 'cycle: "funday" is not a weekday'],
  [{ resolution: 'hour', cycle: ['mon'] }, 'cycle: weekdays need the resolution day'],
  [{ resolution: 'day', cycle: ['mon'], every: 2 }, 'either every or cycle'],
  [{ resolution: 'day', every: 0 }, 'every: "0" is not a whole number'],
  [{ resolution: 'day', pattern: ['25:00'] }, 'pattern: "25:00" is not a time of day'],
  [{ resolution: 'month', pattern: [30] }, '"30" is not a day that every month has'],
  [{ resolution: 'month', pattern: [28, -1] }, '"28" and "-1" can be the same day'],
  [{ resolution: 'year', pattern: [1] }, 'pattern: it needs the resolution day'],
  [{ resolution: 'month', origin: '2024-06-07' }, 'origin: "2024-06-07" is not the start of its month'],
  [{ resolution: 'month', holidays: ['2024-01-01'] }, 'holidays: "2024-01-01" is less than a whole month'],
  [{ resolution: 'year', origin: '9999', holidays: ['9999'] }, 'there is no point'],
])('%j is refused', (definition, why) => {
  expect(() => defineDomain(definition)).toThrow(why);
});

test('an index or an instant that is none is refused', () => {
  const yearly = builtInDomain('yearly');
  expect(() => yearly.format(10_000n)).toThrow('the index 10000 is not between 0 and 9999');
  expect(() => yearly.format(7)).toThrow('which is a bigint');
  expect(() => yearly.indexOf(new Date('never'))).toThrow('is not an instant');
});

describe('in random zones', () => {
  const switches = fc.array(fc.boolean(), { maxLength: 9 }).map((more) => [...more, true]);
  const resolution = fc.constantFrom('microsecond', 'millisecond', 'second', 'minute', 'hour', 'day', 'month', 'year');
  const definition = fc.oneof(
    fc.record({ resolution, every: fc.integer({ min: 1, max: 90 }) }, { requiredKeys: ['resolution'] }),
    fc.record({ resolution, cycle: switches }),
    fc.record({
      resolution: fc.constant('day'),
      cycle: switches,
      pattern: fc.subarray(['00:00', '00:30', '02:00', '02:30', '03:00', '23:30:00.000001'], { minLength: 1 }),
    }),
    fc.record({
      resolution: fc.constant('month'),
      cycle: switches,
      pattern: fc.subarray([1, 'second sun', 'last sun', 15], { minLength: 1 }),
    }),
  );

  test('index, instant and date round-trip', () => {
    const property = fc.property(
      definition,
      zoneAndInstant,
      fc.bigInt(0n, 999n),
      fc.boolean(),
      (shape, [timeZone, at], rest, rests) => {
        const holidays = rests ? [String(zoned(at, timeZone).year - 1).padStart(4, '0')] : [];
        const domain = defineDomain({ ...shape, timeZone, holidays });
        const microseconds = BigInt(at) * 1000n + rest;
        const index = domain.indexAtOrBefore({ microseconds });
        fc.pre(index !== undefined && index + 1n < domain.size);
        expect(domain.microsecondsOf(index)).toBeLessThanOrEqual(microseconds);
        expect(domain.microsecondsOf(index + 1n)).toBeGreaterThan(microseconds);
        expect(domain.indexAtOrBefore({ microseconds: domain.microsecondsOf(index) })).toBe(index);
        expect(domain.parse(domain.format(index))).toBe(index);
        expect(domain.parse(domain.format(index + 1n))).toBe(index + 1n);
      },
    );
    fc.assert(property, { ...SEED, numRuns: 500 });
  });

  test('a working week with holidays has the days that Temporal finds', () => {
    const property = fc.property(zoneAndInstant, fc.array(fc.nat(20), { maxLength: 8 }), ([timeZone, at], off) => {
      const first = Temporal.PlainDate.from(zoned(at, timeZone));
      const days = Array.from({ length: 21 }, (_, i) => first.add({ days: i - 3 }));
      const holidays = off.map((i) => days[i].toString());
      const domain = defineDomain({ ...builtInDomain('workweek').definition, timeZone, holidays });
      const working = days.filter((day, i) => day.dayOfWeek <= 5 && !off.includes(i));
      expect(datesFrom(domain, working[0].toString(), working.length)).toEqual(working.map(String));
      for (const day of working.slice(0, 5)) {
        expect(domain.startOf(domain.parse(day.toString()))).toBe(day.toZonedDateTime(timeZone).epochMilliseconds);
      }
    });
    fc.assert(property, { ...SEED, numRuns: 100 });
  });
});
