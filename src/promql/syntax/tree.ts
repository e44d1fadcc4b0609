import type { Matcher } from '../../model/matchers.js';

export type ValueType = 'scalar' | 'string' | 'instant vector' | 'range vector';

interface Node {
  readonly type: ValueType;
  /** Where it starts in the query's text. */
  readonly position: number;
  /** The levels of the tree below it. */
  readonly height: number;
  /** The pairs written around it. The tree's shape says all that they mean, so they are kept only for printing. */
  readonly parentheses?: number;
}

export interface NumberLiteral extends Node {
  readonly kind: 'number';
  readonly value: number;
  /** Whether it was written as `5m` rather than `300`. */
  readonly hasUnits: boolean;
}

export interface StringLiteral extends Node {
  readonly kind: 'string';
  readonly value: string;
  /** Quotes included. */
  readonly written: string;
}

/** `@` and `offset`, which move the instant from which a selector or a subquery looks back. */
export interface Shift {
  readonly at?: number | 'start' | 'end';
  readonly offset?: Duration;
}

/** Where a selector gets values for instants that have no sample: from the sample before, or from those on both sides. */
export type Edges = 'anchored' | 'smoothed';

export interface Selector extends Node, Shift {
  readonly kind: 'selector';
  /** The name written before the braces. It is the first of the matchers too. */
  readonly name?: string;
  readonly matchers: readonly Matcher[];
  readonly range?: Duration;
  readonly edges?: Edges;
}

export interface Subquery extends Node, Shift {
  readonly kind: 'subquery';
  readonly operand: Expression;
  readonly range: Duration;
  readonly step?: Duration;
}

export interface Call extends Node {
  readonly kind: 'call';
  readonly name: string;
  readonly args: readonly Expression[];
}

/** The labels named by `by` and `on`, or with `except` all but those named by `without` and `ignoring`. */
export interface LabelChoice {
  readonly except: boolean;
  readonly names: readonly string[];
}

export interface Aggregation extends Node {
  readonly kind: 'aggregation';
  readonly name: string;
  readonly grouping?: LabelChoice;
  readonly parameter?: Expression;
  readonly operand: Expression;
}

export interface Modifiers {
  readonly bool: boolean;
  readonly matching?: LabelChoice;
  /** The side on which many series may match one, and the labels that they take from it. */
  readonly group?: { readonly side: Side; readonly include: readonly string[] };
  /** What stands in for a missing match on each side. */
  readonly fill: Partial<Record<Side, number>>;
}

export type Side = 'left' | 'right';

export interface Binary extends Node, Modifiers {
  readonly kind: 'binary';
  readonly operator: string;
  readonly left: Expression;
  readonly right: Expression;
}

export interface Unary extends Node {
  readonly kind: 'unary';
  readonly operator: string;
  readonly operand: Expression;
}

export type Expression = NumberLiteral | StringLiteral | Selector | Subquery | Call | Aggregation | Binary | Unary;

/** Seconds, as a scalar expression of numbers, arithmetic, `step()`, `range()`, `min_of()` and `max_of()`. */
export type Duration = Expression;

/** The expressions directly inside one, durations aside. */
export function childrenOf(node: Expression): readonly Expression[] {
  if (node.kind === 'call') return node.args;
  if (node.kind === 'binary') return [node.left, node.right];
  if (node.kind === 'aggregation' && node.parameter) return [node.parameter, node.operand];
  return 'operand' in node ? [node.operand] : [];
}

export function findSelectors(node: Expression, found: Selector[] = []): Selector[] {
  if (node.kind === 'selector') found.push(node);
  for (const child of childrenOf(node)) findSelectors(child, found);
  return found;
}
