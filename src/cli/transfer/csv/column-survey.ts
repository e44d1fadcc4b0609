import { quote } from '../../../model/errors.js';
import type { DecimalMark } from '../import-flags.js';
import type { Ledger } from '../ledger.js';
import type { Sighting } from './cells.js';
import { isClock, readDate } from './dates.js';
import { isBlankValue, kindOfNumber, splitUnit, type NumberKind } from './numbers.js';

/** Such as 007 or 192.168.100.200, which can be read as numbers and seldom are any. */
const CODE = /^0\d+$|^(\d{1,3}\.){3}\d{1,3}$/;
/** Unlike 5xx or 12b, which are names. */
const PLAINLY_A_QUANTITY = /[.,\s%‰°\p{Sc}]/u;

/** What all the cells of one column have shown. */
export class ColumnSurvey {
  numbers = 0;
  texts = 0;
  /** The first number of each kind. */
  readonly kinds = new Map<NumberKind, Sighting>();
  firstText: Sighting | undefined;
  /** Whether that text is a date, or a number with a unit, neither of which makes a likely label. */
  isOdd = false;
  hasUnsureComma = false;
  /** The first two units, if every cell is a number with one. */
  readonly units = new Map<string, Sighting>();

  add(text: string, line: number): void {
    if (isBlankValue(text)) return;
    const isFirst = this.numbers + this.texts === 0;
    const kind = this.addKind(text, { text, line });
    if (isFirst || this.units.size > 0) this.addUnit(kind ? undefined : splitUnit(text), { text, line });
    if (kind && !CODE.test(text)) return void this.numbers++;
    if (this.texts++ > 0) return;
    this.firstText = { text, line };
    this.isOdd ||= !kind && (isClock(text) || readDate(text) !== undefined);
  }

  private addKind(number: string, sighting: Sighting): NumberKind | undefined {
    const kind = kindOfNumber(number);
    if (kind && !this.kinds.has(kind)) this.kinds.set(kind, sighting);
    this.hasUnsureComma ||= kind === 'unsure' && number.includes(',');
    return kind;
  }

  private addUnit(parts: ReturnType<typeof splitUnit>, sighting: Sighting): void {
    if (!parts || !this.addKind(parts.rest, sighting)) return this.units.clear();
    if (this.units.size < 2 && !this.units.has(parts.unit)) this.units.set(parts.unit, sighting);
    this.isOdd ||= PLAINLY_A_QUANTITY.test(sighting.text);
  }

  get isMoney(): boolean {
    return this.units.size === 1 && /\p{Sc}$/u.test([...this.units.keys()][0]);
  }

  get isWhole(): boolean {
    return this.texts === 0 && this.kinds.size === 1 && this.kinds.has('either');
  }
}

/** The unit that is left off the values of a column. Several cannot be, since 980 MiB is less than 1.2 GiB. */
export function settleUnit({ units }: ColumnSurvey, name: string, ledger: Ledger): string | undefined {
  const [first, second] = units.values();
  if (second) {
    const advice = `save its numbers without formatting, or leave it out with --skip-column ${quote(name)}`;
    throw ledger.ambiguity(
      second.line,
      `${quote(second.text)} has another unit than ${quote(first.text)} on line ${first.line}: ${advice}`,
    );
  }
  const [unit] = units.keys();
  if (unit) ledger.remark(`the values of ${quote(name)} are stored without their ${quote(unit)}`);
  return unit;
}

/** A column's own numbers tell its decimal mark, or else those of the other columns of values. */
export function settleDecimal(
  own: ColumnSurvey,
  all: readonly ColumnSurvey[],
  delimiter: string,
  ledger: Ledger,
): DecimalMark {
  const settle = 'settle it with --decimal point or --decimal comma';
  const [point, comma, unsure] = (['point', 'comma', 'unsure'] as const).map((kind) => own.kinds.get(kind));
  if (point && comma) {
    const [first, second] = [point, comma].sort((a, b) => a.line - b.line);
    throw ledger.ambiguity(
      second.line,
      `${quote(second.text)} has another decimal mark than ${quote(first.text)} on line ${first.line}: ${settle}`,
    );
  }
  if (comma) return 'comma';
  if (point || !unsure) return 'point';
  const shown = (['point', 'comma'] as const).filter((mark) => all.some(({ kinds }) => kinds.has(mark)));
  if (shown.length === 1) return shown[0];
  // Between commas, 1.234 is what every program writes for a little over one.
  if (shown.length === 0 && delimiter === ',' && !own.hasUnsureComma) return 'point';
  throw ledger.ambiguity(unsure.line, `${quote(unsure.text)} may have decimals or thousands: ${settle}`);
}
