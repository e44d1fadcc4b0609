import { excerpt } from '../../model/errors.js';
import { NAME_LABEL, type Labels } from '../../model/labels.js';
import { lowerBound, sameTimes } from '../../model/samples.js';
import { EvaluationError } from '../syntax/errors.js';
import { Holding } from '../evaluation/holding.js';
import { ALL_BUT_NAME, describeLabels, EVERY_LABEL, LabelPicker, withLabels } from '../evaluation/label-sets.js';
import { filterPoints, mapPoints, PointsBuilder, valueAt, weightOf } from '../evaluation/points.js';
import type { Identity, Run, Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { StepSets } from '../evaluation/step-sets.js';
import { forEachRun } from '../evaluation/vectors.js';
import type { Binary, Side } from '../syntax/tree.js';
import { columnOperationOf, type ColumnOperation } from './columns.js';
import { operationOf, type Operation } from './operation.js';
import { matchingLabelsOf } from './set-operations.js';
import { OPERATORS } from '../syntax/operators.js';

/** An operator between two vectors. The side that has one series for each match is held, and the other streams by. */
export async function* matchVectors(node: Binary, scope: Scope): Vector {
  const { pacer } = scope;
  const holding = new Holding(scope.budget);
  const join = new Join(node, scope, holding);
  await forEachRun(await scope.vector(node[join.oneSide]), scope, (run) => join.hold(run));
  for await (const many of await scope.vector(node[join.manySide])) {
    for (const run of join.match(many)) {
      if (run.timestamps.length > 0) yield run;
      if (pacer.isDue(weightOf(run))) await pacer.pause();
    }
  }
  for (const run of join.fillUnmatched()) {
    if (run.timestamps.length > 0) yield run;
    if (pacer.isDue(weightOf(run))) await pacer.pause();
  }
  holding.refund();
}

class Join {
  readonly manySide: Side;
  readonly oneSide: Side;
  private readonly matching: LabelPicker;
  /** What a one-to-one match keeps of the left labels. */
  private readonly kept: LabelPicker;
  /** Takes the sample of the many side first. */
  private readonly operate: Operation;
  private readonly onColumns: ColumnOperation | undefined;
  /** The one side, by matching labels. Several series may take turns in one match. */
  private readonly held = new Map<string, Run[]>();
  private readonly heldSteps: StepSets;
  private readonly matchedSteps: StepSets;
  private readonly resultSteps: StepSets;
  /** A series of the one side that is not alone in its match, by time. That is a fault once the other side has anything then. */
  private readonly clashes = new Map<number, Labels>();

  constructor(
    private readonly node: Binary,
    scope: Scope,
    private readonly holding: Holding,
  ) {
    const operate = operationOf(node, scope.notes);
    this.manySide = node.group?.side ?? 'left';
    this.oneSide = this.manySide === 'left' ? 'right' : 'left';
    this.operate = this.manySide === 'left' ? operate : (many, one) => operate(one, many);
    this.onColumns = columnOperationOf(node);
    this.matching = matchingLabelsOf(node);
    this.kept = node.matching && !node.group ? new LabelPicker(node.matching.except, node.matching.names) : EVERY_LABEL;
    this.heldSteps = new StepSets(scope.grid, holding);
    this.matchedSteps = new StepSets(scope.grid, holding);
    this.resultSteps = new StepSets(scope.grid, holding);
  }

  hold(passing: Run): void {
    const key = this.matching.key(passing.labels);
    const earlier = this.heldSteps.get(key);
    if (earlier) for (const time of passing.timestamps) if (earlier.has(time)) this.clashes.set(time, passing.labels);
    this.heldSteps.add(key, passing.timestamps);
    const run = this.holding.keep(passing);
    if (!this.held.get(key)?.push(run)) this.held.set(key, [run]);
  }

  *match(many: Run): Iterable<Run> {
    if (this.clashes.size > 0) for (const time of many.timestamps) this.refuseClash(time);
    const key = this.matching.key(many.labels);
    const [first, last] = [many.timestamps[0], many.timestamps.at(-1)!];
    for (const one of this.held.get(key) ?? []) {
      if (one.timestamps[0] <= last && one.timestamps.at(-1)! >= first) yield this.combine(key, many, one);
    }
    if (this.node.fill[this.oneSide] === undefined) return;
    const steps = this.heldSteps.get(key);
    const unmatched = filterPoints(many, (_, time) => !steps?.has(time));
    yield this.combine(key, unmatched, this.standIn(unmatched, this.oneSide));
  }

  *fillUnmatched(): Iterable<Run> {
    if (this.node.fill[this.manySide] === undefined) return;
    for (const time of this.clashes.keys()) this.refuseClash(time);
    for (const [key, runs] of this.held) {
      for (const one of runs) {
        const steps = this.matchedSteps.get(key);
        const unmatched = filterPoints(one, (_, time) => !steps?.has(time));
        yield this.combine(key, this.standIn(unmatched, this.manySide), unmatched);
      }
    }
  }

  /** What `fill` puts opposite points that have no match. */
  private standIn(unmatched: Run, side: Side): Run {
    const identity = { labels: this.matching.pick(unmatched.labels), dropsName: false };
    return mapPoints(unmatched, identity, () => this.node.fill[side]);
  }

  private combine(key: string, many: Run, one: Run): Run {
    const { timestamps } = many;
    const identity = this.identityOf(many, one);
    if (this.onColumns && !many.histograms && !one.histograms && sameTimes(timestamps, one.timestamps)) {
      this.refuseRepeats(key, identity.labels, timestamps);
      const [left, right] = this.manySide === 'left' ? [many, one] : [one, many];
      return this.onColumns(identity, timestamps, left.values, right.values);
    }
    const capacity = Math.min(timestamps.length, one.timestamps.length);
    const builder = new PointsBuilder(capacity);
    const matched = new PointsBuilder(capacity);
    let j = lowerBound(one.timestamps, timestamps[0]);
    for (let i = lowerBound(timestamps, one.timestamps[0]); i < timestamps.length && j < one.timestamps.length;) {
      const time = timestamps[i];
      if (time < one.timestamps[j]) i++;
      else if (time > one.timestamps[j]) j++;
      else {
        matched.push(time, 0);
        builder.push(time, this.operate(valueAt(many, i++), valueAt(one, j++)));
      }
    }
    this.refuseRepeats(key, identity.labels, matched.finish(identity).timestamps);
    return builder.finish(identity);
  }

  private identityOf(many: Identity, one: Identity): Identity {
    const { operator, bool, group } = this.node;
    const arithmetic = OPERATORS.get(operator)!.family === 'arithmetic';
    const include = group?.include ?? [];
    const labels = withLabels(
      this.kept.pick(arithmetic ? ALL_BUT_NAME.pick(many.labels) : many.labels),
      include.map((name) => [name, one.labels.get(name) ?? '']),
    );
    return { labels, dropsName: bool || (include.includes(NAME_LABEL) ? one : many).dropsName };
  }

  /** A match counts even where a comparison then leaves its point out. */
  private refuseRepeats(key: string, labels: Labels, times: Float64Array): void {
    const isFirst = this.matchedSteps.add(key, times);
    if (!isFirst && !this.node.group) {
      throw new EvaluationError(
        'multiple matches for labels: many-to-one matching must be explicit (group_left/group_right)',
      );
    }
    if (this.node.group && !this.resultSteps.add(EVERY_LABEL.key(labels), times)) {
      throw new EvaluationError('multiple matches for labels: grouping labels must ensure unique matches');
    }
  }

  private refuseClash(time: number): void {
    const labels = this.clashes.get(time);
    if (!labels) return;
    const rivals = this.held
      .get(this.matching.key(labels))!
      .filter(({ timestamps }) => timestamps.includes(time))
      .slice(0, 2)
      .map((run) => excerpt(describeLabels(run.labels)));
    throw new EvaluationError(
      `found duplicate series for the match group ${excerpt(describeLabels(this.matching.pick(labels)))} on the ` +
        `${this.oneSide} hand-side of the operation: [${rivals.join(', ')}];` +
        'many-to-many matching not allowed: matching labels must be unique on one side',
    );
  }
}
