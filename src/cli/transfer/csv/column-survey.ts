import { quote } from '../../../model/errors.js';
import type { DecimalMark } from '../import-flags.js';
import type { Ledger } from '../ledger.js';
import type { Sighting } from './cells.js';
import { isClock, readDate } from './dates.js';
import { isBlankValue, kindOfNumber, type NumberKind } from './numbers.js';

/** Such as 007 or 192.168.100.200, which can be read as numbers and seldom are any. */
const CODE = /^0\d+$|^(\d{1,3}\.){3}\d{1,3}$/;
const WITH_SIGN = /^[+-]?(\p{Sc} ?-?[\d.,]+|[\d.,]+( ?[%‰°\p{Sc}].{0,3}| \p{L}{1,4}))$/u;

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

  add(text: string, line: number): void {
    if (isBlankValue(text)) return;
    const kind = kindOfNumber(text);
    if (kind && !this.kinds.has(kind)) this.kinds.set(kind, { text, line });
    this.hasUnsureComma ||= kind === 'unsure' && text.includes(',');
    if (kind && !CODE.test(text)) return void this.numbers++;
    if (this.texts++ > 0) return;
    this.firstText = { text, line };
    this.isOdd = !kind && (WITH_SIGN.test(text) || isClock(text) || readDate(text) !== undefined);
  }

  get isWhole(): boolean {
    return this.texts === 0 && this.kinds.size === 1 && this.kinds.has('either');
  }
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
