import { AGGREGATIONS } from './aggregations/table.js';
import { FUNCTIONS } from './functions/table.js';
import { applyToScalars, applyWithScalar, negate } from './operators/scalar-operations.js';
import { applySetOperator } from './operators/set-operations.js';
import { OPERATORS } from './syntax/operators.js';
import { matchVectors } from './operators/vector-matching.js';
import { childrenOf, type Binary, type Expression } from './syntax/tree.js';
import { collect, joinRenamed, release } from './evaluation/collect.js';
import { scalarAt, type Scalar } from './evaluation/grid.js';
import { Holding } from './evaluation/holding.js';
import { selectLatest, selectSmoothed } from './evaluation/lookback.js';
import type { Vector } from './evaluation/points.js';
import type { Evaluation, Frame, Scope } from './evaluation/scope.js';
import { produceScalar } from './evaluation/vectors.js';

export function openScope(evaluation: Evaluation, frame: Frame): Scope {
  const scope: Scope = {
    ...evaluation,
    ...frame,
    vector: (node, changes) => evaluateVector(node, changes ? openScope(evaluation, { ...frame, ...changes }) : scope),
    vectorInOrder: (node, other) => evaluateInOrder(node, openScope(evaluation, other)),
    scalar: (node) => evaluateScalar(node, scope),
  };
  return scope;
}

async function evaluateVector(node: Expression, scope: Scope): Promise<Vector> {
  await scope.pacer.pause();
  switch (node.kind) {
    case 'selector':
      return node.edges === 'smoothed' ? selectSmoothed(node, scope) : selectLatest(node, scope);
    case 'call':
      return FUNCTIONS.get(node.name)!.evaluate(node.args, scope) as Vector | Promise<Vector>;
    case 'aggregation':
      return AGGREGATIONS.get(node.name)!.evaluate(node, scope);
    case 'unary':
      return node.operator === '-' ? negate(await scope.vector(node.operand), scope) : scope.vector(node.operand);
    case 'binary':
      return evaluateBinary(node, scope);
    default:
      throw new TypeError(`a ${node.kind} is not an instant vector`);
  }
}

function evaluateBinary(node: Binary, scope: Scope): Vector | Promise<Vector> {
  if (node.left.type !== node.right.type) return applyWithScalar(node, scope);
  return OPERATORS.get(node.operator)!.family === 'set' ? applySetOperator(node, scope) : matchVectors(node, scope);
}

async function evaluateInOrder(node: Expression, scope: Scope): Promise<Vector> {
  const vector = await evaluateVector(node, scope);
  if (!scattersSeries(node)) return vector;
  const holding = new Holding(scope.budget);
  return release(await joinRenamed(await collect(vector, scope, holding), scope), holding);
}

/** Whether the runs of one series may come apart from one another. */
function scattersSeries(node: Expression): boolean {
  if (node.type !== 'instant vector') return false;
  if (node.kind === 'binary' && node.left.type === node.right.type) return true;
  if (node.kind === 'call' && FUNCTIONS.get(node.name)!.rewritesLabels) return true;
  if (node.kind === 'aggregation' && !node.parameter) return false;
  if (node.kind === 'aggregation' && (node.name === 'topk' || node.name === 'bottomk')) return true;
  return childrenOf(node).some(scattersSeries);
}

async function evaluateScalar(node: Expression, scope: Scope): Promise<Scalar> {
  switch (node.kind) {
    case 'number':
      return node.value;
    case 'call':
      return FUNCTIONS.get(node.name)!.evaluate(node.args, scope) as Scalar | Promise<Scalar>;
    case 'unary': {
      const operand = await scope.scalar(node.operand);
      if (node.operator === '+') return operand;
      return typeof operand === 'number' ? -operand : produceScalar(scope, (step) => -scalarAt(operand, step));
    }
    case 'binary':
      return applyToScalars([node.left, node.right], scope, OPERATORS.get(node.operator)!.apply);
    default:
      throw new TypeError(`a ${node.kind} is not a scalar`);
  }
}
