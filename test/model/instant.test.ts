import { expect, test } from 'vitest';
import { parseInstant } from '../../src/model/instant.js';

const TEN = Date.UTC(2026, 0, 5, 10);

test.each([
  ['2026-01-05T10:00:00.000Z', TEN],
  [' 2026-01-05t10:00:00z ', TEN],
  ['2026-01-05 10:00', TEN],
  ['2026/1/5 10:00:00 UTC', TEN],
  ['2026-01-05T15:30:00+05:30', TEN],
  ['2026-01-05 07:00:00 -0300', TEN],
  ['2026-01-05T11:00:00+01', TEN],
  ['2026-01-05T11:00:00 01:00', TEN],
  ['2026-01-05T10:00:00,5Z', TEN + 500],
  ['2026-01-05T10:00:00.123999999Z', TEN + 123],
  ['2024-02-29', Date.UTC(2024, 1, 29)],
  ['0001-01-01', -62135596800000],
  ['1969-12-31T23:59:59.999Z', -1],
  [String(TEN), TEN],
  ['-5', -5],
])('reads %j', (text, expected) => expect(parseInstant(text)).toBe(expected));

test.each([
  '',
  'now',
  '2026-02-29',
  '2026-13-01',
  '2026-01-05T25:00',
  '2026-01-05T10:00+25',
  '1.5',
  '9007199254740993',
])('refuses %j', (text) => expect(() => parseInstant(text)).toThrow('is not a time such as'));
