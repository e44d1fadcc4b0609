import type { Aggregate, Emit, Form } from './aggregate.js';
import { DistinctCounter } from './distinct.js';
import type { Line } from './line.js';

const REMEMBERED_TIMES = 64;

/** The interval's sum, and a total that only rises, since `rate()` takes any fall for a restart. */
class Counter implements Aggregate {
  private sum = 0;
  private total = 0;
  /** False while every line has had a time of its own: zeros between those times would be made up. */
  private hasIntervals = false;
  private timedSums: Map<number, number> | undefined;

  add(line: Line, row: number): void {
    this.sum += this.count(line, row);
    this.hasIntervals = true;
  }

  addTimed(line: Line, row: number): number {
    const sums = (this.timedSums ??= new Map<number, number>());
    const sum = (sums.get(line.time) ?? 0) + this.count(line, row);
    sums.set(line.time, sum);
    if (sums.size > REMEMBERED_TIMES) sums.delete(sums.keys().next().value!);
    return sum;
  }

  flush(emit: Emit): void {
    if (this.hasIntervals) emit(0, this.sum);
    emit(1, this.total);
    this.sum = 0;
  }

  private count({ values, rates }: Line, row: number): number {
    const increment = values[row] / rates[row];
    if (increment > 0) this.total += increment;
    return increment;
  }
}

class CumulativeCounter implements Aggregate {
  private total = 0;

  add({ values, rates }: Line, row: number): void {
    this.total += values[row] / rates[row];
  }

  flush(emit: Emit): void {
    emit(0, this.total);
  }
}

class Gauge implements Aggregate {
  private value = 0;
  private isSet = false;

  add(line: Line, row: number): void {
    this.value = line.hasSign(row) ? this.value + line.values[row] : line.values[row];
    this.isSet = true;
  }

  /** What the gauge was at another time is not known, so a sign here is no change. */
  addTimed({ values }: Line, row: number): number {
    return values[row];
  }

  flush(emit: Emit): void {
    if (this.isSet) emit(0, this.value);
  }
}

class MemberSet implements Aggregate {
  private members: DistinctCounter | undefined;

  add({ bytes, starts, ends }: Line, row: number): void {
    (this.members ??= new DistinctCounter()).add(bytes, starts[row], ends[row]);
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
