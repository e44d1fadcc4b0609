import { CHANGE, type Aggregate, type Emit, type Form, type Rows } from './aggregate.js';
import { DistinctCounter } from './distinct.js';

const REMEMBERED_TIMES = 64;

/** The interval's sum, and a total that only rises, since `rate()` takes any fall for a restart. */
class Counter implements Aggregate {
  private sum = 0;
  private total = 0;
  /** False while every line has had a time of its own: zeros between those times would be made up. */
  private hasIntervals = false;
  private timedSums: Map<number, number> | undefined;

  add({ values, rates }: Rows, start: number, end: number): void {
    for (let row = start; row < end; row++) this.sum += this.count(values[row] / rates[row]);
    this.hasIntervals = true;
  }

  addTimed(value: number, rate: number, time: number): number {
    const sums = (this.timedSums ??= new Map<number, number>());
    const sum = (sums.get(time) ?? 0) + this.count(value / rate);
    sums.set(time, sum);
    if (sums.size > REMEMBERED_TIMES) sums.delete(sums.keys().next().value!);
    return sum;
  }

  flush(emit: Emit): void {
    if (this.hasIntervals) emit(0, this.sum);
    emit(1, this.total);
    this.sum = 0;
  }

  private count(increment: number): number {
    if (increment > 0) this.total += increment;
    return increment;
  }
}

class CumulativeCounter implements Aggregate {
  private total = 0;

  add({ values, rates }: Rows, start: number, end: number): void {
    for (let row = start; row < end; row++) this.total += values[row] / rates[row];
  }

  flush(emit: Emit): void {
    emit(0, this.total);
  }
}

class Gauge implements Aggregate {
  private value = 0;
  private isSet = false;

  add({ values, rates }: Rows, start: number, end: number): void {
    for (let row = start; row < end; row++) this.value = rates[row] === CHANGE ? this.value + values[row] : values[row];
    this.isSet = true;
  }

  /** What the gauge was at another time is not known, so a sign here is no change. */
  addTimed(value: number): number {
    return value;
  }

  flush(emit: Emit): void {
    if (this.isSet) emit(0, this.value);
  }
}

class MemberSet implements Aggregate {
  private members: DistinctCounter | undefined;

  get observedBytes(): number {
    return this.members?.bytes ?? 0;
  }

  add({ values }: Rows, start: number, end: number): void {
    const members = (this.members ??= new DistinctCounter());
    for (let row = start; row < end; row++) members.add(values[row]);
  }

  flush(emit: Emit): void {
    emit(0, this.members?.count ?? 0);
    this.members = undefined;
  }
}

function scalarForm(kind: string, suffixes: readonly string[], makeAggregate: () => Aggregate): Form {
  return { kind, signature: kind, outputs: suffixes.map((suffix) => ({ suffix })), makeAggregate };
}

export const COUNTER_FORM = scalarForm('counter', ['', '_total'], () => new Counter());
export const CUMULATIVE_FORM = scalarForm('mapped counter', [''], () => new CumulativeCounter());
export const GAUGE_FORM = scalarForm('gauge', [''], () => new Gauge());
export const SET_FORM = scalarForm('set', [''], () => new MemberSet());
