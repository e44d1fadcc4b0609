import { EvaluationError } from '../errors.js';
import { scalarAt, valuesOf, type Scalar } from '../evaluation/grid.js';
import { Holding } from '../evaluation/holding.js';
import { runOf, type Identity, type Run, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { sortPaced } from '../evaluation/sorting.js';
import { forEachRun } from '../evaluation/vectors.js';
import { formatGeneral } from '../number-text.js';
import type { Aggregation } from '../syntax/tree.js';
import { Groups } from './groups.js';
import { ignoreHistograms } from './summarizing.js';

/** What an empty heap takes, in points. */
const HEAP_WEIGHT = 16;

/** The `k` of `topk`, `bottomk` and `limitk`. Its fraction does not count. */
export async function readCount(node: Aggregation, scope: Scope): Promise<Scalar> {
  const count = await scope.scalar(node.parameter!);
  for (const value of valuesOf(count)) {
    if (Number.isNaN(value)) throw new EvaluationError('Parameter value is NaN');
    if (value >= 2 ** 63) throw new EvaluationError(`Scalar value ${formatGeneral(value)} overflows int64`);
  }
  return count;
}

/** `topk` with a direction of 1, `bottomk` with -1. Only the leaders so far are held. */
export async function* rank(node: Aggregation, scope: Scope, direction: number): Vector {
  const { grid, pacer } = scope;
  const count = await readCount(node, scope);
  const holding = new Holding(scope.budget);
  const groups = new Groups(node.grouping, scope, () => new Array<Leaders | undefined>());
  await forEachRun(ignoreHistograms(await scope.vector(node.operand), node, scope), scope, (run) => {
    const { timestamps, values } = run;
    const byStep = groups.stateOf(run);
    const member = { labels: run.labels, dropsName: run.dropsName };
    for (let i = 0; i < values.length; i++) {
      const step = grid.stepOf(timestamps[i]);
      const room = Math.trunc(scalarAt(count, step));
      if (room > 0) (byStep[step] ??= new Leaders(room, holding)).offer(direction * values[i], member);
    }
  });

  for (const { state: byStep } of groups.drain()) {
    const winners = new Map<Identity, { times: number[]; scores: number[] }>();
    for (const key of Object.keys(byStep)) {
      const { scores, members } = byStep[Number(key)]!;
      members.forEach((member, i) => {
        if (!winners.has(member)) winners.set(member, { times: [], scores: [] });
        winners.get(member)!.times.push(grid.timeOf(Number(key)));
        winners.get(member)!.scores.push(scores[i]);
      });
      if (pacer.isDue(members.length)) await pacer.pause();
    }
    const best = await sortPaced([...winners], ([, a], [, b]) => compareScores(b.scores[0], a.scores[0]), pacer);
    for (const [member, { times, scores }] of best) yield toRun(member, times, scores, direction);
  }
  holding.refund();
}

function toRun(member: Identity, times: number[], scores: number[], direction: number): Run {
  return runOf(member, {
    timestamps: new Float64Array(times),
    values: new Float64Array(scores).map((score) => direction * score),
  });
}

/** NaN is the lowest score. */
export function compareScores(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : +Number.isNaN(b) - +Number.isNaN(a);
}

/** The highest scores at one step, as a binary heap with the lowest of them at its root. */
class Leaders {
  readonly scores: number[] = [];
  readonly members: Identity[] = [];

  constructor(
    private readonly room: number,
    private readonly holding: Holding,
  ) {
    holding.spend(HEAP_WEIGHT);
  }

  offer(score: number, member: Identity): void {
    const { scores } = this;
    let place = scores.length;
    if (place < this.room) {
      this.holding.spend(1);
      for (; place > 0 && compareScores(score, scores[(place - 1) >> 1]) < 0; place = (place - 1) >> 1) {
        this.move((place - 1) >> 1, place);
      }
    } else {
      if (compareScores(score, scores[0]) <= 0) return;
      place = 0;
      for (let child = 1; child < scores.length; child = 2 * place + 1) {
        if (child + 1 < scores.length && compareScores(scores[child + 1], scores[child]) < 0) child++;
        if (compareScores(scores[child], score) >= 0) break;
        this.move(child, place);
        place = child;
      }
    }
    scores[place] = score;
    this.members[place] = member;
  }

  private move(from: number, to: number): void {
    this.scores[to] = this.scores[from];
    this.members[to] = this.members[from];
  }
}
