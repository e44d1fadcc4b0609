import { DAY_MS, ERA_DAYS } from './gregorian.js';

/** A stretch of time with at most one change of offset in it. Without one, `before` and `after` are equal. */
export interface Shift {
  readonly at: number;
  readonly before: number;
  readonly after: number;
}

/** No zone changed its offset before 1800, and from 2100 each follows yearly rules, which repeat with the calendar. */
const FIRST_RULE = Date.UTC(1800, 0);
const REPEATING_FROM = Date.UTC(2100, 0);
const ERA_MS = ERA_DAYS * DAY_MS;

/** No two changes of one zone lie as close as two of these. */
const SPAN_MS = 40 * 3_600_000;
const SPANS = Math.ceil((REPEATING_FROM + ERA_MS - FIRST_RULE) / SPAN_MS) + 2;

/** Added to a kept offset, so that 0 means unknown and memory is touched only where it is used. */
const KNOWN = 2 * DAY_MS;

const OFFSET = /([+\-−])(\d\d?)(?::?(\d\d)(?::?(\d\d))?)?$/;

/** The milliseconds of the offset that ends a text: `+01`, `-0330`, `+05:30` or `-00:14:44`. */
export function readOffset(text: string): number | undefined {
  const [, sign, hours, minutes = 0, seconds = 0] = OFFSET.exec(text) ?? [];
  if (sign === undefined || +hours > 23 || +minutes > 59 || +seconds > 59) return undefined;
  return (sign === '+' ? 1000 : -1000) * (+hours * 3600 + +minutes * 60 + +seconds) + 0;
}

/** A named zone's offsets. Asking `Intl` takes microseconds, so each answer is kept. */
export class ZoneRules {
  private readonly format: Intl.DateTimeFormat;
  private readonly offsets = new Int32Array(SPANS);
  private readonly changes = new Map<number, number>();

  /** Throws a `RangeError` for a name that the runtime does not know. */
  constructor(timeZone: string) {
    this.format = new Intl.DateTimeFormat('en-US', { timeZone, timeZoneName: 'longOffset', hour: 'numeric' });
  }

  /** The change, if any, from a day before an instant to 16 hours after it, which is more than any offset. */
  shiftNear(instant: number): Shift {
    const eras = instant > REPEATING_FROM ? Math.floor((instant - REPEATING_FROM) / ERA_MS) : 0;
    const first = Math.max(0, Math.floor((instant - eras * ERA_MS - DAY_MS - FIRST_RULE) / SPAN_MS));
    const before = this.offsetAtSpan(first);
    const after = this.offsetAtSpan(first + 2);
    if (before === after) return { at: instant, before, after };
    const span = this.offsetAtSpan(first + 1) === before ? first + 1 : first;
    return { at: this.changeIn(span) + eras * ERA_MS, before, after };
  }

  private offsetAtSpan(span: number): number {
    return (this.offsets[span] ||= this.ask(FIRST_RULE + span * SPAN_MS) + KNOWN) - KNOWN;
  }

  private changeIn(span: number): number {
    const known = this.changes.get(span);
    if (known !== undefined) return known;
    const before = this.offsetAtSpan(span);
    let early = FIRST_RULE + span * SPAN_MS;
    let late = early + SPAN_MS;
    while (late - early > 1000) {
      const middle = early + Math.floor((late - early) / 2000) * 1000;
      if (this.ask(middle) === before) early = middle;
      else late = middle;
    }
    this.changes.set(span, late);
    return late;
  }

  private ask(instant: number): number {
    return readOffset(this.format.format(instant)) ?? 0;
  }
}
