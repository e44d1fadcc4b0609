import { Temporal } from '@js-temporal/polyfill';
import fc from 'fast-check';

export const SEED = { seed: 1896 };

/** Among them: days without a midnight, half-hour shifts, skipped days, and clocks set back across midnight. */
const ODD_ZONES = [
  ...['America/Sao_Paulo', 'America/Havana', 'Asia/Beirut', 'Australia/Lord_Howe', 'Asia/Kathmandu', 'Pacific/Apia'],
  ...['Pacific/Kiritimati', 'America/St_Johns', 'Africa/Casablanca', 'Antarctica/Troll', 'Europe/Dublin', '+05:45'],
];

const anyZone = fc.oneof(fc.constantFrom(...ODD_ZONES), fc.constantFrom(...Intl.supportedValuesOf('timeZone')));

export const zoned = (instant, zone) => Temporal.Instant.fromEpochMilliseconds(instant).toZonedDateTimeISO(zone);

const between = (from, to) => fc.noBias(fc.integer({ min: Date.parse(from), max: Date.parse(to) }));

/** A zone and an instant: anywhere in time, or close to a change of that zone's clocks. */
export const zoneAndInstant = fc.oneof(fc.tuple(anyZone, between('0001-01-01', '9998-01-01')), {
  weight: 3,
  arbitrary: fc
    .tuple(
      anyZone,
      between('1900-01-01', '2026-01-01'),
      fc.oneof(
        fc.integer({ min: -1, max: 1 }),
        fc.integer({ min: -9e7, max: 9e7 }),
        fc.noBias(fc.integer({ min: -4e6, max: 4e6 })),
      ),
    )
    .map(([zone, from, distance]) => [
      zone,
      (zoned(from, zone).getTimeZoneTransition('next')?.epochMilliseconds ?? from) + distance,
    ]),
});
