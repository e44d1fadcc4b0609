import type { XXHashAPI } from 'xxhash-wasm';
import type { Labels } from '../../model/labels.js';
import { EvaluationError } from '../syntax/errors.js';
import { scalarAt, valuesOf } from '../evaluation/grid.js';
import { filterPoints, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { mapRuns } from '../evaluation/vectors.js';
import type { Aggregation } from '../syntax/tree.js';
import { Groups } from './groups.js';
import { readCount } from './ranking.js';
import { StepCells } from './step-cells.js';

let loadingHasher: Promise<XXHashAPI> | undefined;

/** The first series to come, which are the oldest: the same ones from one query to the next. */
export async function limitk(node: Aggregation, scope: Scope): Promise<Vector> {
  const { grid, budget } = scope;
  const count = await readCount(node, scope);
  const groups = new Groups(node.grouping, scope, () => new StepCells(1, grid, budget));
  return mapRuns(await scope.vector(node.operand), scope, (run) => {
    const taken = groups.stateOf(run);
    taken.cover(run);
    return filterPoints(run, (_, time) => {
      const step = grid.stepOf(time);
      return ++taken.state[taken.at(step)] <= scalarAt(count, step);
    });
  });
}

/** A negative ratio takes from the other end, so that `r` and `r - 1` share all series between them. */
export async function limitRatio(node: Aggregation, scope: Scope): Promise<Vector> {
  const ratios = await scope.scalar(node.parameter!);
  for (const ratio of valuesOf(ratios)) {
    if (Number.isNaN(ratio)) throw new EvaluationError('Ratio value is NaN');
    scope.notes.checkRatio(ratio);
  }
  const hasher = await (loadingHasher ??= import('xxhash-wasm').then((module) => module.default()));
  return mapRuns(await scope.vector(node.operand), scope, (run) => {
    const lot = Number(hasher.h64Raw(bytesOf(run.labels))) / 2 ** 64;
    return filterPoints(run, (_, time) => {
      const ratio = scalarAt(ratios, scope.grid.stepOf(time));
      return ratio >= 0 ? lot < ratio : lot >= 1 + ratio;
    });
  });
}

/** Each name and value after its length: the bytes that Prometheus hashes, so that a ratio picks as it does there. */
function bytesOf(labels: Labels): Buffer {
  const fields = [...labels].flat().map((text) => Buffer.from(text));
  const lengthOf = ({ length }: Buffer): Buffer =>
    Buffer.from(length < 255 ? [length] : [255, length, length >> 8, length >> 16]);
  return Buffer.concat(fields.flatMap((field) => [lengthOf(field), field]));
}
