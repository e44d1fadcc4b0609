import { readOffset } from '../../../calendar/zone-rules.js';
import { remembering } from '../reading.js';

/** A date with perhaps a time of day, in any of the ways that people write them. */
export interface WrittenDate {
  /** What the clock showed, for each of `DATE_ORDERS`. NaN where that order gives no date. */
  readonly walls: readonly number[];
  readonly offset?: number;
  /** It names its zone by letters such as CST, which several zones share. */
  readonly isAbbreviated: boolean;
}

const TIME = String.raw`(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([AaPp])\.?[Mm]\.?(?![A-Za-z]))?`;
const ZONE = String.raw` ?(?:((?:UTC|GMT)? ?[+\-−]\d\d?(?::?\d\d)?)(?: [A-Z]{3,5})?|([Zz]|UTC|GMT)|([A-Z]{3,5}))?`;
const CLOCK = new RegExp(String.raw`(?:^|[Tt :_])${TIME}${ZONE}(?=$|[ ,(\[])`);
const CLOCK_ALONE = new RegExp(`^${TIME}${ZONE}$`);
const COMPACT = /^(\d{4})(\d\d)(\d\d)(?:[T_ ]?(\d\d)(\d\d)?(\d\d)?(?=$|[.,Z+-]))?/;
const ISO = /^(\d{4}-\d\d-\d\d)[T ](\d\d):(\d\d):(\d\d)(?:\.(\d{3}))?(Z)?$/;
const LONGEST = 100;
/** As POSIX has it, 69 is 1969 and 68 is 2068. */
const FIRST_SHORT_YEAR = 69;

const LOCALES = ['en', 'de', 'fr', 'es', 'it', 'pt', 'nl'];
const FILLERS = ['at', 'of', 'de', 'st', 'nd', 'rd', 'th', 'um', 'uhr', '年', '月', '日', '년', '월', '일'];

function namesOf(part: 'month' | 'weekday', dateOf: (index: number) => number, count: number): Map<string, number> {
  const names = new Map<string, number>();
  for (const locale of LOCALES) {
    for (const length of ['long', 'short'] as const) {
      const format = new Intl.DateTimeFormat(locale, { [part]: length, timeZone: 'UTC' });
      for (let i = 0; i < count; i++) names.set(format.format(dateOf(i)).toLowerCase().replace('.', ''), i + 1);
    }
  }
  return names;
}

let words: { months: Map<string, number>; weekdays: Map<string, number> } | undefined;

export function isClock(text: string): boolean {
  return CLOCK_ALONE.test(spellOutClock(text));
}

export function readDate(written: string): WrittenDate | undefined {
  if (written.length > LONGEST) return undefined;
  const iso = ISO.exec(written);
  if (iso) return readIso(iso);
  const text = spellOutCompact(written).replace(/\s+/g, ' ');
  return readSpelledOut(text) ?? readSpelledOut(spellOutClock(text));
}

/** What programs write, and so what large files have. */
function readIso(parts: RegExpExecArray): WrittenDate | undefined {
  const sinceMidnight = readClock(Number(parts[2]), Number(parts[3]), Number(parts[4]), undefined);
  const wall = readDay(parts[1])[0] + sinceMidnight + Number(parts[5] ?? 0);
  return Number.isNaN(wall)
    ? undefined
    : { walls: [wall, wall, wall], offset: parts[6] ? 0 : undefined, isAbbreviated: false };
}

function readSpelledOut(text: string): WrittenDate | undefined {
  const clock = CLOCK.exec(text);
  const midnights = readDay(
    clock ? `${text.slice(0, clock.index)} ${text.slice(clock.index + clock[0].length)}` : text,
  );
  const [, hour = '0', minute = '0', second = '0', fraction = '', half, shift, utc, letters] = clock ?? [];
  const sinceMidnight = readClock(Number(hour), Number(minute), Number(second), half?.toLowerCase());
  const offset = shift ? (readOffset(shift) ?? NaN) : utc ? 0 : undefined;
  if (Number.isNaN(sinceMidnight + (offset ?? 0)) || midnights.every(Number.isNaN)) return undefined;
  const milliseconds = sinceMidnight + Number(fraction.slice(0, 3).padEnd(3, '0'));
  return { walls: midnights.map((midnight) => midnight + milliseconds), offset, isAbbreviated: letters !== undefined };
}

/** The French 8h30, the Nordic 8.30 behind a date, and the halves of the day in East Asia. */
function spellOutClock(text: string): string {
  return text
    .replace(/(?<=^| )(\d\d?) ?h ?(\d\d)$/, '$1:$2')
    .replace(
      /(?<=\d )(?:klo? |kl\. )?(\d\d?)\.(\d\d)(?:\.(\d\d))?$/,
      (_, hour, minute, second = '00') => `${hour}:${minute}:${second}`,
    )
    .replace(/(?:오전|午前|上午) ?([\d:]+)$/, '$1 AM')
    .replace(/(?:오후|午後|下午) ?([\d:]+)$/, '$1 PM');
}

/** A time from its cells: one, a date and a time of day, or those of `findDateParts`. */
export function joinTime(cells: readonly string[]): string {
  if (cells.length === 2) {
    const clock = cells[1]
      .replace(/^\d\d?$/, '$&:00')
      .replace(/^(\d\d)(\d\d)(\d\d)?$/, (_, hour, minute, second = '00') => `${hour}:${minute}:${second}`);
    return `${cells[0]} ${clock}`.trim();
  }
  const [year, month, day, hour = '0', minute = '0'] = cells;
  return `${year}-${month}-${day} ${hour.includes(':') ? hour : `${hour}:${minute.padStart(2, '0')}`}`;
}

function spellOutCompact(text: string): string {
  if (!COMPACT.test(text)) return text;
  return text
    .replace(COMPACT, (_, year, month, day, hour = '00', minute = '00', second = '00') => {
      return `${year}-${month}-${day} ${hour}:${minute}:${second}`;
    })
    .replace(/ 00:00:00(?=[T ]\d\d?:)/, '');
}

function readClock(hour: number, minute: number, second: number, half: string | undefined): number {
  const isValid = minute < 60 && second <= 60 && (half ? hour <= 12 : hour < 24 || hour + minute + second === 24);
  const hours = half ? (hour % 12) + (half === 'p' ? 12 : 0) : hour;
  return isValid ? ((hours * 60 + minute) * 60 + second) * 1000 : NaN;
}

/** Midnight under each order. A four-digit year that comes first, or a month by name, leaves only one reading. */
const readDay = remembering((written): number[] => {
  const text = written.replace(/\(.*\)|\[.*\]/, '').toLowerCase();
  const numbers = text.match(/\d+/g) ?? [];
  const month = /[^\p{L}\d\s,./-]/u.test(text) ? NaN : monthAmong(text.match(/\p{L}+/gu) ?? []);
  const [a, b, c] = numbers as (string | undefined)[];
  const only = (midnight: number): number[] => [midnight, midnight, midnight];
  if (month !== undefined) {
    if (numbers.length > 2) return only(NaN);
    return only(a?.length === 4 ? midnightOf(a, month, b ?? '1') : midnightOf(b, month, a));
  }
  if (numbers.length === 2 && /^\d{4}-\d\d$/.test(text.trim())) return only(midnightOf(a, Number(b), '1'));
  if (numbers.length !== 3) return only(NaN);
  if (a?.length === 4) return only(midnightOf(a, Number(b), c));
  return [midnightOf(c, Number(b), a), midnightOf(c, Number(a), b), midnightOf(a, Number(b), c)];
});

/** NaN if a word is neither a month nor one that dates are padded with. "Mar" may be a Spanish Tuesday, so the last counts. */
function monthAmong(found: readonly string[]): number | undefined {
  if (found.length === 0) return undefined;
  const { months, weekdays } = (words ??= {
    months: namesOf('month', (i) => Date.UTC(2024, i), 12)
      .set('sept', 9)
      .set('mrz', 3),
    weekdays: namesOf('weekday', (i) => Date.UTC(2024, 0, 1 + i), 7),
  });
  if (!found.every((word) => months.has(word) || weekdays.has(word) || FILLERS.includes(word))) return NaN;
  return months.get(found.findLast((word) => months.has(word)) ?? '');
}

function midnightOf(year = '', month: number, day = ''): number {
  if ((year.length !== 2 && year.length !== 4) || day.length > 2) return NaN;
  const century = year.length === 4 ? 0 : Number(year) >= FIRST_SHORT_YEAR ? 1900 : 2000;
  const date = new Date(0);
  date.setUTCFullYear(century + Number(year), month - 1, Number(day));
  return date.getUTCMonth() === month - 1 ? date.getTime() : NaN;
}
