import { findTimeZone, fixedZone, type TimeZone } from '../../../calendar/time-zone.js';
import { InputError, quote } from '../../../model/errors.js';
import { readEpoch, unitBySize, type TimeUnit } from '../../terminal/epoch.js';
import { DATE_ORDERS, type ImportFlags } from '../import-flags.js';
import type { Ledger } from '../ledger.js';
import type { Sighting } from './cells.js';
import { readDate, type WrittenDate } from './dates.js';
import { plainDecimal } from './numbers.js';

const DAY = 86_400_000;
/** Spreadsheets count days from the last but one of 1899. */
const SERIAL_OF_1970 = 25_569;
const WITH_UNIT = /^(-?\d+)(s|ms|us|ns)$/;
const COMPACT_DATE = /^(19|20)\d{6}(\d\d){0,3}$/;
const UTC = fixedZone(0, 'UTC');

type TimeFlags = Pick<ImportFlags, 'timeUnit' | 'dateOrder' | 'timeZone' | 'repeatedHour'>;

/** A row's time as it is written: a date, or a count with perhaps its unit. */
type WrittenTime = WrittenDate | { readonly count: string; readonly unit?: TimeUnit };

let last: { text: string; written?: WrittenTime } = { text: '' };

/** Rows that follow one another often have one time. */
export function readWrittenTime(text: string): WrittenTime | undefined {
  if (text !== last.text) last = { text, written: parseTime(text) };
  return last.written;
}

function parseTime(text: string): WrittenTime | undefined {
  const count = plainDecimal(text, 'point') ?? plainDecimal(text, 'comma');
  if (count !== undefined) return { count };
  const [, digits, unit] = WITH_UNIT.exec(text) ?? [];
  return digits === undefined ? readDate(text) : { count: digits, unit: unit as TimeUnit };
}

/** The instants at which a zone's clocks showed a time: none if they skipped it, and two if they went back over it. */
function instantsOf(wall: number, zone: TimeZone): number[] {
  const [early, late] = [wall - zone.offsetAt(wall - DAY), wall - zone.offsetAt(wall + DAY)];
  return (early === late ? [early] : [early, late]).filter((instant) => instant + zone.offsetAt(instant) === wall);
}

/** Reads the times of one file. It is first shown all of them, since any one may tell how the others are meant. */
export class TimeReader {
  /** For each order: the first date that rules it out, and the first that then lies in a repeated hour. */
  private readonly against: (Sighting | undefined)[] = [];
  private readonly repeated: (Sighting | undefined)[] = [];
  private twoFaced: Sighting | undefined;
  private abbreviated: Sighting | undefined;
  private readonly units = new Map<TimeUnit | undefined, Sighting>();
  private countsAreDates = true;
  private assumesUtc = false;
  private order = 0;
  private unit: TimeFlags['timeUnit'];
  /** For each series, its last time in a repeated hour. */
  private readonly passages = new Map<string, number>();

  /** `zoneHint` is a header that speaks of a zone without settling which. */
  constructor(
    private readonly flags: TimeFlags,
    private readonly zoneHint?: Sighting,
  ) {}

  /** Gives whether the time may lie in a repeated hour. */
  survey(written: WrittenTime, zoneName: string, sighting: Sighting): boolean {
    if ('count' in written) {
      const { count, unit } = written;
      if (unit) return false;
      const serial = this.flags.timeUnit === 'excel' ? fromSerial(count) : undefined;
      const date = serial ?? (this.countsAreDates && COMPACT_DATE.test(count) ? readDate(count) : undefined);
      if (!serial) this.countsAreDates = date !== undefined && this.flags.timeUnit === undefined;
      if (!this.units.has(unitBySize(Number(count)))) this.units.set(unitBySize(Number(count)), sighting);
      return date !== undefined && this.survey(date, zoneName, sighting);
    }
    const { walls, offset, isAbbreviated } = written;
    const zone = offset === undefined ? (zoneName ? findTimeZone(zoneName) : this.flags.timeZone) : UTC;
    if (!zone && isAbbreviated) this.abbreviated ??= sighting;
    if (!zone && !zoneName) this.abbreviated ??= this.zoneHint;
    this.assumesUtc ||= !zone && !zoneName;
    if ((!zone || zone === UTC) && walls[0] === walls[1] && walls[1] === walls[2]) return false;
    let mayRepeat = false;
    for (const [order, wall] of walls.entries()) {
      if (Number.isNaN(wall)) this.against[order] ??= sighting;
      else if (wall !== walls.find((one) => !Number.isNaN(one))) this.twoFaced ??= sighting;
      if (!zone || zone === UTC || Number.isNaN(wall) || instantsOf(wall, zone).length < 2) continue;
      this.repeated[order] ??= sighting;
      mayRepeat = true;
    }
    return mayRepeat;
  }

  /** Throws if the times that were surveyed can be read in more than one way. */
  settle(ledger: Ledger): void {
    this.unit = this.settleUnit(ledger);
    this.order = this.settleOrder(ledger);
    const ask = (sighting: Sighting | undefined, question: string): void => {
      if (sighting) throw ledger.ambiguity(sighting.line, `${quote(sighting.text)} ${question}`);
    };
    ask(this.abbreviated, 'names its zone by letters that several zones share: settle it with --time-zone');
    if (!this.flags.repeatedHour) {
      ask(
        this.repeated[this.order],
        'came twice, as clocks went back: settle it with --repeated-hour earlier, later or in-order',
      );
    }
    if (this.assumesUtc && (this.unit === undefined || this.unit === 'excel')) {
      ledger.remark('times without an offset are read as UTC; --time-zone names another zone');
    }
  }

  /** `series` is asked for only in a repeated hour. */
  read(text: string, zoneName: string, series: () => string): number {
    let written = readWrittenTime(text);
    if (written && 'count' in written) {
      const unit = written.unit ?? this.unit;
      if (unit !== undefined && unit !== 'excel') return readCount(written.count, unit, text);
      written = unit ? fromSerial(written.count) : readDate(written.count);
    }
    if (!written)
      throw new InputError(text ? `${quote(text)} is not a time such as 2026-01-05 10:00:00` : 'it has no time');
    const wall = written.walls[this.order];
    if (!Number.isSafeInteger(wall))
      throw new InputError(`${quote(text)} is not a date in the order ${DATE_ORDERS[this.order]}`);
    if (written.offset !== undefined) return wall - written.offset;
    const zone = zoneName ? findTimeZone(zoneName) : (this.flags.timeZone ?? UTC);
    if (!zone) throw new InputError(`${quote(zoneName)} is not a time zone such as Europe/Madrid`);
    if (zone === UTC) return wall;
    const [early, late] = instantsOf(wall, zone) as (number | undefined)[];
    if (early === undefined) throw new InputError(`${quote(text)} never came in ${zone.name}, as clocks went forward`);
    if (late === undefined || this.flags.repeatedHour === 'earlier') return early;
    if (this.flags.repeatedHour === 'later') return late;
    const last = this.passages.get(series()) ?? -Infinity;
    return this.passages.set(series(), early > last || last - early > DAY ? early : late).get(series())!;
  }

  private settleUnit(ledger: Ledger): TimeFlags['timeUnit'] {
    const { flags, units, countsAreDates } = this;
    if (flags.timeUnit || units.size === 0) return flags.timeUnit;
    const [[unit, first], second] = [...units];
    if (countsAreDates && (flags.dateOrder === 'ymd' || (!unit && !second))) return undefined;
    if (unit && !second && !countsAreDates) return unit;
    const { text, line } = units.get(undefined) ?? second?.[1] ?? first;
    const doubt = countsAreDates
      ? 'may be a date (--date-order ymd) or a count since 1970'
      : units.has(undefined)
        ? 'does not show its unit'
        : `seems to have another unit than ${quote(first.text)} on line ${first.line}`;
    throw ledger.ambiguity(line, `the time ${quote(text)} ${doubt}: settle it with --time-unit s, ms, us, ns or excel`);
  }

  private settleOrder(ledger: Ledger): number {
    const { flags, against, twoFaced } = this;
    if (flags.dateOrder) return DATE_ORDERS.indexOf(flags.dateOrder);
    const possible = DATE_ORDERS.filter((_, order) => !against[order]);
    if (possible.length === 1 || (possible.length > 1 && !twoFaced)) return DATE_ORDERS.indexOf(possible[0]);
    const settle = `settle it with --date-order ${(possible.length > 0 ? possible : DATE_ORDERS).join(' or ')}`;
    if (possible.length > 0)
      throw ledger.ambiguity(twoFaced!.line, `${quote(twoFaced!.text)} can be read as several dates: ${settle}`);
    const [first, second] = (against.slice(0, 2) as Sighting[]).sort((a, b) => a.line - b.line);
    throw ledger.ambiguity(
      second.line,
      `${quote(second.text)} is in another order than ${quote(first.text)} on line ${first.line}: ${settle}`,
    );
  }
}

function fromSerial(count: string): WrittenDate {
  // Spreadsheets save eight decimals or so, which is about a millisecond: a time that near a second is that second.
  const exact = (Number(count) - SERIAL_OF_1970) * DAY;
  const second = Math.round(exact / 1000) * 1000;
  const wall = Math.abs(exact - second) < 1 ? second : Math.round(exact);
  return { walls: DATE_ORDERS.map(() => wall), isAbbreviated: false };
}

function readCount(count: string, unit: TimeUnit, text: string): number {
  const [, fraction = '', exponent] = /(?:\.(\d*))?e\+?(\d+)$/i.exec(count) ?? [];
  const missingDigits = Number(exponent) - fraction.length;
  if (missingDigits > { s: 2, ms: 5, us: 8, ns: 11 }[unit]) {
    throw new InputError(
      `the time ${quote(text)} has lost its last digits: have the spreadsheet save it as a whole number`,
    );
  }
  const time = readEpoch(count, unit);
  if (Number.isNaN(time)) throw new InputError(`the time ${quote(text)} is too large for the unit ${unit}`);
  return time;
}
