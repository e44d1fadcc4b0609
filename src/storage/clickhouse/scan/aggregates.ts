import { roundingOf } from '../../../aggregate/summaries.js';
import { makeRollup, type Rollup, type RollupField } from '../../../model/rollup.js';
import { allocateColumn } from '../../../model/samples.js';
import { ALL_TIME } from '../../../model/time.js';
import type { Database } from '../database/database.js';
import { KIND, SAMPLES } from '../database/tables.js';
import type { Rows } from './rows.js';
import type { Source } from './source.js';

/*
 * Buckets that ClickHouse makes from raw samples, and that are exactly those which would be made here.
 *
 * A sum of floats depends on their order, so each value is cut into limbs of 32 bits, whose sums are whole numbers that
 * a float holds exactly. A series with a value that does not fit is marked, and is streamed after all.
 */

const LIMB_SCALES = [2 ** 32, 1, 2 ** -32, 2 ** -64, 2 ** -96];
/** With more, the sum of a limb could be rounded. */
const MAX_SUMMED = 2 ** 21;
const IS_NUMBER = `kind = ${KIND.float} AND NOT isNaN(value)`;
/** Which of two zeros is the least depends on which came first. */
const IS_NEGATIVE_ZERO = 'value = 0 AND 1 / value < 0';

const PLAIN: Partial<Record<RollupField, string>> = {
  min: `minIf(value, ${IS_NUMBER})`,
  max: `maxIf(value, ${IS_NUMBER})`,
  first: `argMinIf(value, time, ${IS_NUMBER})`,
  last: `argMaxIf(value, time, ${IS_NUMBER})`,
};

/** The places of the columns that every such source has. The plain fields follow, and then the limbs. */
const [COUNT, HISTOGRAMS, DOUBTS, FIRST_FIELD] = [0, 1, 2, 3];

export function canAggregate(fields: readonly RollupField[]): boolean {
  return fields.every((field) => field in PLAIN || ['count', 'sum', 'remainder'].includes(field));
}

export class AggregateSource implements Source {
  readonly isAggregate = true;
  readonly columns: readonly string[];
  readonly stored: string;
  private readonly plain: readonly RollupField[];
  private readonly hasSum: boolean;
  private readonly expressions: readonly string[];

  constructor(
    private readonly database: Database,
    readonly step: number,
    fields: readonly RollupField[],
  ) {
    this.plain = fields.filter((field) => field in PLAIN);
    this.hasSum = fields.includes('sum');
    const doubts = [
      ...(fields.includes('min') || fields.includes('max') ? [IS_NEGATIVE_ZERO] : []),
      ...(this.hasSum ? [`abs(value) >= ${float(2 ** 64)} OR rest${LIMB_SCALES.length} != 0`] : []),
    ];
    this.expressions = [
      `countIf(${IS_NUMBER})`,
      `countIf(kind = ${KIND.histogram})`,
      doubts.length > 0 ? `countIf(${IS_NUMBER} AND (${doubts.join(' OR ')}))` : '0',
      ...this.plain.map((field) => PLAIN[field]!),
      ...(this.hasSum ? LIMB_SCALES.map((_, i) => `sum(limb${i})`) : []),
    ];
    this.columns = this.expressions.map((_, i) => `column${i}`);
    this.stored = `${database.whole(SAMPLES)} WHERE`;
  }

  rows(condition: string): string {
    const step = `toInt64(${this.step})`;
    const limbs = LIMB_SCALES.flatMap((scale, i) => [
      `trunc(rest${i} * ${float(1 / scale)}) AS limb${i}`,
      `rest${i} - limb${i} * ${float(scale)} AS rest${i + 1}`,
    ]);
    const aggregates = this.expressions.map((expression, i) => `toFloat64(${expression}) AS ${this.columns[i]}`);
    return `SELECT series, start AS time, toUInt8(${KIND.float}) AS kind, ${this.columns.join(', ')} FROM (
      ${this.hasSum ? `WITH if(${IS_NUMBER}, value, 0) AS rest0, ${limbs.join(', ')}` : ''}
      SELECT series, greatest(time - (time % ${step} + ${step}) % ${step}, ${ALL_TIME.from}) AS start, ${aggregates.join(', ')}
      FROM ${this.database.whole(SAMPLES)} FINAL WHERE ${condition} AND kind != ${KIND.tombstone} GROUP BY series, start)`;
  }

  isExact({ columns }: Rows): boolean {
    return (
      columns[DOUBTS].every((doubts) => doubts === 0) &&
      (!this.hasSum || columns[COUNT].every((count) => count <= MAX_SUMMED))
    );
  }

  numbersIn({ columns }: Rows): number {
    return columns[COUNT].reduce((all, count) => all + count, 0);
  }

  hasHistograms({ columns }: Rows): boolean {
    return columns[HISTOGRAMS].some((count) => count > 0);
  }

  /** The first bucket starts no earlier than the range, before which the query's edges may lie anywhere. */
  rollupOf({ times, columns }: Rows, from: number): Rollup {
    times[0] = Math.max(times[0], from);
    const fields = new Map<RollupField, Float64Array>([['count', columns[COUNT]]]);
    this.plain.forEach((field, i) => fields.set(field, columns[FIRST_FIELD + i]));
    if (this.hasSum) {
      const [sum, remainder] = joinLimbs(columns.slice(-LIMB_SCALES.length));
      fields.set('sum', sum).set('remainder', remainder);
    }
    return makeRollup(this.step, times, (field) => fields.get(field));
  }
}

/** A power of two, written so that no version can misread its digits. */
function float(power: number): string {
  const exponent = Math.log2(power);
  const factors = new Array<string>(Math.abs(exponent) / 32).fill(`${exponent > 0 ? '*' : '/'} ${2 ** 32}`);
  return `(toFloat64(1) ${factors.join(' ')})`;
}

/** Each bucket's sum, and what rounding takes from it. */
function joinLimbs(limbs: readonly Float64Array[]): [Float64Array, Float64Array] {
  const { length } = limbs[0];
  const [sums, remainders] = [allocateColumn(length), allocateColumn(length)];
  for (let row = 0; row < length; row++) {
    let [total, roundedAway] = [0, 0];
    for (let i = 0; i < limbs.length; i++) {
      const part = limbs[i][row] * LIMB_SCALES[i];
      roundedAway += roundingOf(total, part, total + part);
      total += part;
    }
    sums[row] = total + roundedAway;
    remainders[row] = roundingOf(total, roundedAway, sums[row]);
  }
  return [sums, remainders];
}
