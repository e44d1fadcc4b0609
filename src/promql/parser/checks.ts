import { AGGREGATIONS } from '../aggregations/table.js';
import { FUNCTIONS } from '../functions/table.js';
import { OPERATORS } from '../syntax/operators.js';
import type { Tokens } from '../syntax/tokens.js';
import { childrenOf, type Binary, type Call, type Edges, type Expression, type ValueType } from '../syntax/tree.js';

/** Refuses a tree that is well formed but means nothing, such as the sum of a string. */
export function checkTree(node: Expression, tokens: Tokens): void {
  const isLabelFilter = (i: number): boolean => node.kind === 'call' && node.name === 'info' && i === 1;
  childrenOf(node).forEach((child, i) => isLabelFilter(i) || checkTree(child, tokens));
  const fault = findFault(node);
  if (fault) tokens.fail(fault.problem, (fault.at ?? node).position);
}

type Fault = { readonly problem: string; readonly at?: Expression } | undefined;

function findFault(node: Expression): Fault {
  switch (node.kind) {
    case 'selector':
      if (node.matchers.some((matcher) => !matcher.test(''))) return undefined;
      return { problem: 'vector selector must contain at least one non-empty matcher' };
    case 'subquery':
      if (node.operand.type === 'instant vector') return undefined;
      return { problem: `subquery is only allowed on instant vector, got ${node.operand.type} instead` };
    case 'unary':
      if (isOperand(node.operand)) return undefined;
      return {
        problem: `unary expression only allowed on expressions of type scalar or instant vector, got "${node.type}"`,
      };
    case 'aggregation':
      return (
        expectType(node.operand, 'instant vector', 'aggregation expression') ??
        (node.parameter && expectType(node.parameter, AGGREGATIONS.get(node.name)!.parameter!, 'aggregation parameter'))
      );
    case 'call':
      return findCallFault(node);
    case 'binary':
      return findBinaryFault(node);
    default:
      return undefined;
  }
}

function isOperand({ type }: Expression): boolean {
  return type === 'scalar' || type === 'instant vector';
}

function expectType(node: Expression, type: ValueType, place: string): Fault {
  return node.type === type ? undefined : { problem: `expected type ${type} in ${place}, got ${node.type}`, at: node };
}

const FUNCTIONS_FOR_EDGES: Record<Edges, readonly string[]> = {
  anchored: ['changes', 'delta', 'increase', 'rate', 'resets'],
  smoothed: ['delta', 'increase', 'rate'],
};

function findEdgesFault(name: string, arg: Expression): Fault {
  if (arg.kind !== 'selector' || !arg.range || !arg.edges) return undefined;
  const allowed = FUNCTIONS_FOR_EDGES[arg.edges];
  if (allowed.includes(name)) return undefined;
  return { problem: `${arg.edges} modifier can only be used with: ${allowed.join(', ')} - not with ${name}`, at: arg };
}

function findCallFault({ name, args }: Call): Fault {
  const { takes, least = takes.length, most = takes.length } = FUNCTIONS.get(name)!;
  const place = `call to function "${name}"`;
  if (args.length < least || args.length > most) {
    const expected = least === most ? least : args.length < least ? `at least ${least}` : `at most ${most}`;
    return { problem: `expected ${expected} argument(s) in call to "${name}", got ${args.length}` };
  }
  const filter = name === 'info' ? args.at(1) : undefined;
  if (filter && (filter.kind !== 'selector' || filter.name !== undefined)) {
    return { problem: `expected label selectors only in ${place}`, at: filter };
  }
  return args
    .map((arg, i) => expectType(arg, takes[Math.min(i, takes.length - 1)], place) ?? findEdgesFault(name, arg))
    .find(Boolean);
}

function findBinaryFault({ operator, left, right, bool, matching, group, fill, type }: Binary): Fault {
  const { family } = OPERATORS.get(operator)!;
  const stranger = [left, right].find((side) => !isOperand(side));
  if (stranger) return { problem: 'binary expression must contain only scalar and instant vector types', at: stranger };
  const hasScalar = left.type === 'scalar' || right.type === 'scalar';
  const fills = Object.keys(fill).length > 0;
  const rules: [broken: unknown, problem: string][] = [
    [bool && family !== 'comparison', 'bool modifier can only be used on comparison operators'],
    [!bool && family === 'comparison' && type === 'scalar', 'comparisons between scalars must use BOOL modifier'],
    [family === 'trim' && type === 'scalar', `operator "${operator}" not allowed between scalars`],
    [family === 'set' && hasScalar, `set operator "${operator}" not allowed in binary scalar expression`],
    [family === 'set' && group, `no grouping allowed for "${operator}" operation`],
    [hasScalar && matching?.names.length, 'vector matching only allowed between instant vectors'],
    [hasScalar && fills, 'filling in missing series only allowed between instant vectors'],
    [family === 'set' && fills, 'filling in missing series not allowed for set operators'],
  ];
  const problem = rules.find(([broken]) => broken)?.[1];
  return problem ? { problem } : undefined;
}
