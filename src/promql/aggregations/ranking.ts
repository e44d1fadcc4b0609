import { EvaluationError } from '../syntax/errors.js';
import { scalarAt, valuesOf, type Scalar } from '../evaluation/grid.js';
import { Holding } from '../evaluation/holding.js';
import { runOf, type Identity, type Run, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { allocateColumn } from '../../model/samples.js';
import { sortPaced } from '../../model/sorting.js';
import { forEachRun } from '../evaluation/vectors.js';
import { formatGeneral } from '../syntax/number-text.js';
import type { Aggregation } from '../syntax/tree.js';
import { Groups, ignoringHistograms } from './groups.js';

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

/** A group's leaders at each step from `first` on. */
interface Contest {
  first: number;
  readonly byStep: (Leaders | undefined)[];
}

/** The points with which a run was among the leaders. */
interface Wins {
  readonly member: Identity;
  readonly times: number[];
  readonly values: number[];
}

/** `topk` with a direction of 1, `bottomk` with -1. Only the leaders so far are held. */
export async function* rank(node: Aggregation, scope: Scope, direction: number): Vector {
  const { grid } = scope;
  const count = await readCount(node, scope);
  const holding = new Holding(scope.budget);
  const groups = new Groups<Contest>(node.grouping, scope, () => ({ first: grid.count, byStep: [] }));
  const enter = (run: Run): void => {
    const { timestamps, values } = run;
    const contest = groups.stateOf(run);
    const member = { labels: run.labels, dropsName: run.dropsName };
    contest.first = Math.min(contest.first, grid.stepOf(timestamps[0]));
    const { byStep } = contest;
    for (let i = 0; i < values.length; i++) {
      const step = grid.stepOf(timestamps[i]);
      const leaders = byStep[step];
      if (leaders !== undefined && direction * values[i] <= leaders.bar) continue;
      const room = Math.trunc(scalarAt(count, step));
      if (room > 0) (byStep[step] ??= new Leaders(room, holding)).offer(direction * values[i], member);
    }
  };
  await forEachRun(await scope.vector(node.operand), scope, ignoringHistograms(node.name, scope, enter));

  const bestFirst = (a: Wins, b: Wins): number => compareScores(direction * b.values[0], direction * a.values[0]);
  for (const { state } of groups.drain()) {
    for (const { member, times, values } of await sortPaced(
      await winsIn(state, direction, scope),
      bestFirst,
      scope.context.signal,
    )) {
      yield runOf(member, { timestamps: columnOf(times), values: columnOf(values) });
    }
  }
  holding.refund();
}

function columnOf(numbers: readonly number[]): Float64Array {
  const column = allocateColumn(numbers.length);
  column.set(numbers);
  return column;
}

async function winsIn({ first, byStep }: Contest, direction: number, { grid, pacer }: Scope): Promise<Wins[]> {
  const byMember = new Map<Identity, Wins>();
  for (let step = first; step < byStep.length; step++) {
    const { members = [], scores = [] } = byStep[step] ?? {};
    for (let i = 0; i < members.length; i++) {
      let wins = byMember.get(members[i]);
      if (!wins) byMember.set(members[i], (wins = { member: members[i], times: [], values: [] }));
      wins.times.push(grid.timeOf(step));
      wins.values.push(direction * scores[i]);
      if (pacer.isDue(1)) await pacer.pause();
    }
  }
  return [...byMember.values()];
}

/** NaN is the lowest score. */
export function compareScores(a: number, b: number): number {
  return a < b ? -1 : a > b ? 1 : +Number.isNaN(b) - +Number.isNaN(a);
}

/** The highest scores at one step, as a binary heap with the lowest of them at its root. */
class Leaders {
  /** No score up to this gets in. It is NaN while there is room. */
  bar = NaN;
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
    if (scores.length === this.room) this.bar = scores[0];
  }

  private move(from: number, to: number): void {
    this.scores[to] = this.scores[from];
    this.members[to] = this.members[from];
  }
}
