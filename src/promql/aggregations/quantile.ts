import { scalarAt, valuesOf } from '../evaluation/grid.js';
import type { Holding } from '../evaluation/holding.js';
import type { Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { quantileOf } from './statistics.js';
import type { Aggregation } from '../syntax/tree.js';
import { foldGroups, type Fold } from './groups.js';

const LAYER_LENGTH = 256;

/** An exact quantile needs every value, so this is the one aggregation that holds its whole input. */
export async function quantile(node: Aggregation, scope: Scope): Promise<Vector> {
  const { grid, notes } = scope;
  const wanted = await scope.scalar(node.parameter!);
  for (const value of valuesOf(wanted)) notes.checkQuantile(value);
  const start = (holding: Holding): Fold => {
    const byStep = new Map<number, Pile>();
    let [first, end, effort] = [grid.count, 0, 1];
    return {
      add({ timestamps, values }) {
        holding.spend(values.length);
        for (let i = 0; i < values.length; i++) {
          const step = grid.stepOf(timestamps[i]);
          const pile = byStep.get(step);
          if (pile) effort = Math.max(effort, pile.add(values[i]));
          else byStep.set(step, new Pile(values[i]));
        }
        first = Math.min(first, grid.stepOf(timestamps[0]));
        end = Math.max(end, grid.stepOf(timestamps.at(-1)!) + 1);
      },
      finish: () => ({ first, end, effort, valueAt: (step) => byStep.get(step)?.quantile(scalarAt(wanted, step)) }),
    };
  };
  return foldGroups(await scope.vector(node.operand), node.grouping, scope, start, node.name);
}

/** The values of one step. They are put away in layers, since the lists of all steps would outgrow their memory at once. */
class Pile {
  private layers: Float64Array[] | undefined = undefined;
  private readonly top: number[];
  private onTop = 1;

  constructor(first: number) {
    this.top = [first];
  }

  private get size(): number {
    return (this.layers?.length ?? 0) * LAYER_LENGTH + this.onTop;
  }

  /** Gives how many there are now. */
  add(value: number): number {
    if (this.onTop === LAYER_LENGTH) {
      (this.layers ??= []).push(new Float64Array(this.top));
      this.onTop = 0;
    }
    this.top[this.onTop++] = value;
    return this.size;
  }

  quantile(quantile: number): number {
    if (!this.layers) return quantileOf(quantile, this.top);
    const all = new Float64Array((this.layers.length + 1) * LAYER_LENGTH);
    [...this.layers, this.top].forEach((layer, i) => all.set(layer, i * LAYER_LENGTH));
    return quantileOf(quantile, all, 0, this.size);
  }
}
