import type { QueryContext } from '../../query/context.js';
import type { QueryTiming } from '../syntax/durations.js';
import type { Expression } from '../syntax/tree.js';
import type { Grid, Scalar } from './grid.js';
import type { Holding } from './holding.js';
import type { Notes } from '../syntax/notes.js';
import type { Pacer } from './pacer.js';
import type { Vector } from './points.js';

/** What every part of one query shares. */
export interface Evaluation {
  readonly context: QueryContext;
  readonly timing: QueryTiming;
  readonly lookbackMs: number;
  readonly notes: Notes;
  readonly pacer: Pacer;
  /** What is spent here is given back when the query ends. An operator that can do so sooner has a `Holding` on it. */
  readonly budget: Holding;
}

/** What differs between the parts of a query. */
export interface Frame {
  readonly grid: Grid;
  /**
   * Whether a histogram that follows a counter reset has the hint `reset`, and not `unknown`. In Prometheus it does
   * beneath `histogram_count` and its like, and only there does adding it to others give a warning.
   */
  readonly marksResets: boolean;
}

/** All that an operator or a function needs, the way to evaluate its operands included. */
export interface Scope extends Evaluation, Frame {
  /** Samples are read only as the vector is. */
  vector(expression: Expression, changes?: Partial<Frame>): Promise<Vector>;
  /** The runs of each series follow one another and share their labels, even if the whole must be held for that. */
  vectorInOrder(expression: Expression, frame: Frame): Promise<Vector>;
  scalar(expression: Expression): Promise<Scalar>;
}
