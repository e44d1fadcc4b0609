import { InputError, LimitError, quote } from '../model/errors.js';
import { DenseCells, MAX_DENSE_LENGTH, MISSING, SparseCells, type Cells, type Missing } from './cells.js';
import { checkIndex, Domain } from './domain.js';
import type { DomainSeries, Gap, Point } from './domain-series.js';
import type { TimeDomain } from './time-domain.js';

type Filler<Value> = (index: bigint, gap: Gap<Value>) => Value | Missing;

const FILLERS = new Map<string, Filler<unknown>>([
  ['previous', (_, { before }) => before],
  ['next', (_, { after }) => after],
  ['linear', drawLine],
]);

function drawLine(index: bigint, { first, last, before, after }: Gap<unknown>): number {
  if (typeof before !== 'number' || typeof after !== 'number') throw new InputError('a linear fill needs numbers');
  return before + ((after - before) * Number(index - first + 1n)) / Number(last - first + 2n);
}

export class StoredSeries<Value> implements DomainSeries<Value> {
  readonly domain: Domain;
  private readonly cells: Cells<Value>;

  constructor(
    domain: TimeDomain,
    readonly storage: 'dense' | 'sparse',
  ) {
    if (!(domain instanceof Domain)) throw new InputError('a series needs a domain from defineDomain or builtInDomain');
    if (!['dense', 'sparse'].includes(storage)) throw new InputError(`${quote(storage)} is not dense or sparse`);
    this.domain = domain;
    this.cells = storage === 'dense' ? new DenseCells() : new SparseCells();
  }

  get first(): bigint | undefined {
    return this.cells.first;
  }

  get last(): bigint | undefined {
    return this.cells.last;
  }

  get count(): number {
    return this.cells.count;
  }

  get(point: Point): Value | Missing {
    return this.cells.get(this.indexOf(point));
  }

  set(point: Point, value: Value | Missing): this {
    if (value === MISSING) this.cells.delete(this.indexOf(point));
    else this.cells.set(this.indexOf(point), value);
    return this;
  }

  *[Symbol.iterator](): Generator<[bigint, Value | Missing]> {
    for (let index = this.first ?? 0n; index <= (this.last ?? -1n); index++) yield [index, this.cells.get(index)];
  }

  entries(): Iterable<[bigint, Value]> {
    return this.cells.between(0n, this.domain.size);
  }

  *gaps(): Generator<Gap<Value>> {
    let previous: [bigint, Value] | undefined;
    for (const [index, after] of this.entries()) {
      if (previous && index > previous[0] + 1n)
        yield { first: previous[0] + 1n, last: index - 1n, before: previous[1], after };
      previous = [index, after];
    }
  }

  range(from: Point = 0n, to: Point = this.domain.size): DomainSeries<Value> {
    const first = typeof from === 'string' ? this.domain.pointsIn(from).first : from;
    const last = typeof to === 'string' ? this.domain.pointsIn(to).last : to;
    const part = new StoredSeries<Value>(this.domain, this.storage);
    for (const [index, value] of this.cells.between(first, last)) part.cells.set(index, value);
    return part;
  }

  fill(filler: string | Filler<Value>): DomainSeries<Value> {
    const valueAt = typeof filler === 'function' ? filler : (FILLERS.get(filler) as Filler<Value> | undefined);
    if (!valueAt)
      throw new InputError(`${quote(String(filler))} is not ${[...FILLERS.keys()].join(', ')} or a function`);
    const { first = 0n, last = 0n } = this;
    if (last - first >= MAX_DENSE_LENGTH) throw new LimitError(`a fill makes at most ${MAX_DENSE_LENGTH} points`);
    const filled = new StoredSeries<Value>(this.domain, this.storage);
    const gaps = this.gaps();
    let gap: Gap<Value> | undefined;
    for (const [index, value] of this) {
      if (value === MISSING && (!gap || index > gap.last)) gap = gaps.next().value as Gap<Value>;
      filled.set(index, value === MISSING ? valueAt(index, gap!) : value);
    }
    return filled;
  }

  convert<Result = Value>(domain: TimeDomain, combine?: (values: Value[]) => Result | Missing): DomainSeries<Result> {
    const converted = new StoredSeries<Result>(domain, this.storage);
    for (const [index, values] of this.groupsIn(converted.domain)) {
      if (!combine && values.length > 1) {
        throw new InputError(
          `${values.length} values meet at ${domain.format(index)}: give a function to combine them`,
        );
      }
      converted.set(index, combine ? combine(values) : (values[0] as unknown as Result));
    }
    return converted;
  }

  private *groupsIn(target: Domain): Generator<[bigint, Value[]]> {
    let group: [bigint, Value[]] | undefined;
    for (const [index, value] of this.entries()) {
      const place = this.placeIn(target, index);
      if (place === undefined) continue;
      if (group && group[0] !== place) yield group;
      if (group?.[0] !== place) group = [place, []];
      group[1].push(value);
    }
    if (group) yield group;
  }

  /** The point whose period holds ours, or else the first within our period: June's value, on its first working day. */
  private placeIn(target: Domain, index: bigint): bigint | undefined {
    const start = { microseconds: this.domain.microsecondsOf(index) };
    const holder = target.indexOf(start);
    if (holder !== undefined) return holder;
    const next = (target.indexAtOrBefore(start) ?? -1n) + 1n;
    const isWithin = next < target.size && this.domain.indexOf({ microseconds: target.microsecondsOf(next) }) === index;
    return isWithin ? next : undefined;
  }

  private indexOf(point: Point): bigint {
    return typeof point === 'string' ? this.domain.parse(point) : checkIndex(this.domain, point);
  }
}
