import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { builtInDomain, defineDomain, denseSeries, MISSING, sparseSeries } from '../../src/calendar/index.js';
import { SEED } from './zones.js';

const [daily, workweek, monthly] = ['daily', 'workweek', 'monthly'].map((name) => builtInDomain(name));
const valuesOf = (series) => [...series].map(([, value]) => value);
const byDate = (series) =>
  Object.fromEntries([...series].map(([index, value]) => [series.domain.format(index), value]));

describe.each([
  ['dense', denseSeries],
  ['sparse', sparseSeries],
])('a %s series', (storage, seriesOf) => {
  const over = (domain, values) => seriesOf(domain, Object.entries(values));

  test('of the first eleven Olympic Games is ten cities and a missing 1916', () => {
    const cities = [
      'Athens',
      'Paris',
      'Saint Louis',
      'London',
      'Stockholm',
      MISSING,
      'Antwerp',
      'Paris',
      'Amsterdam',
      'Los Angeles',
      'Berlin',
      MISSING,
      MISSING,
    ];
    const olympiads = defineDomain({ resolution: 'year', origin: '1896', every: 4 });
    const games = seriesOf(
      olympiads,
      cities.map((city, i) => [BigInt(i), city]),
    );
    expect(valuesOf(games)).toEqual(cities.slice(0, 11));
    expect([games.count, games.get('1916'), olympiads.format(games.last)]).toEqual([10, MISSING, '1936']);
    expect([...games.gaps()]).toEqual([{ first: 5n, last: 5n, before: 'Stockholm', after: 'Antwerp' }]);
    expect(valuesOf(games.range('1913', '1925'))).toEqual(['Antwerp', 'Paris']);
    expect(() => games.set('1906', 'Athens')).toThrow('nearest to it: 1904 and 1908');
  });

  test('behaves as a map whose ends are never missing', () => {
    const change = fc.tuple(
      fc.bigInt(0n, 24n),
      fc.oneof(fc.constant(MISSING), fc.constantFrom(1, 'a', null, undefined, NaN)),
    );
    const property = fc.property(fc.array(change, { size: 'medium' }), (changes) => {
      const series = seriesOf(daily);
      const model = new Map();
      for (const [index, value] of changes) {
        series.set(index, value);
        if (value === MISSING) model.delete(index);
        else model.set(index, value);
        const entries = [...model].sort(([a], [b]) => Number(a - b));
        expect([...series.entries()]).toEqual(entries);
        expect([series.first, series.last, series.count]).toEqual([entries[0]?.[0], entries.at(-1)?.[0], model.size]);
      }
      for (const [index, value] of series) expect(value).toBe(model.has(index) ? model.get(index) : MISSING);
    });
    fc.assert(property, { ...SEED, numRuns: 60 });
  });

  test('gives a range that is a copy, to the end of the day or month named', () => {
    const series = over(workweek, { '2024-05-31': 1, '2024-06-03': 2, '2024-06-28': 3, '2024-07-01': 4 });
    const june = series.range('2024-06', '2024-06');
    expect([june.storage, june.count, june.get('2024-06-28')]).toEqual([storage, 2, 3]);
    june.set('2024-06-03', MISSING);
    expect(series.count).toBe(4);
    expect(series.range('2024-06-29').count).toBe(1);
    expect(series.range(undefined, '2024-06-02T12:00Z').count).toBe(1);
  });

  test.each([
    ['previous', [1, 1, 1, 7, 7, 9]],
    ['next', [1, 7, 7, 7, 9, 9]],
    ['linear', [1, 3, 5, 7, 8, 9]],
    [(_, gap) => (gap.first === gap.last ? 0 : MISSING), [1, MISSING, MISSING, 7, 0, 9]],
  ])('is filled by %s', (filler, values) => {
    const series = over(workweek, { '2024-06-06': 1, '2024-06-11': 7, '2024-06-13': 9 });
    expect(valuesOf(series.fill(filler))).toEqual(values);
    expect(series.count).toBe(3);
  });

  test('converts to a coarser, a narrower and a finer domain', () => {
    const days = over(daily, { '2024-05-31': 1, '2024-06-01': 2, '2024-06-03': 4, '2024-08-01': 8 });
    const sums = days.convert(monthly, (values) => values.reduce((a, b) => a + b));
    expect(byDate(sums)).toEqual({ '2024-05': 1, '2024-06': 6, '2024-07': MISSING, '2024-08': 8 });
    expect(() => days.convert(monthly)).toThrow('2 values meet at 2024-06');
    expect(byDate(days.convert(workweek).range('2024-05', '2024-06'))).toEqual({ '2024-05-31': 1, '2024-06-03': 4 });
    expect(sums.convert(workweek).get('2024-06-03')).toBe(6);
  });
});

test('only a sparse series spans centuries of microseconds', () => {
  const microseconds = defineDomain({ resolution: 'microsecond' });
  const entries = Object.entries({ '1800-01-01': 'a', '2400-01-01T00:00:00.000001': 'b' });
  const sparse = sparseSeries(microseconds, entries);
  expect([...sparse.gaps()]).toMatchObject([{ last: microseconds.parse('2400-01-01') }]);
  expect(() => sparse.fill('previous')).toThrow('a fill makes at most 10000000 points');
  expect(() => denseSeries(microseconds, entries)).toThrow('make it sparse');
});
