import type { Vector } from './points.js';
import type { Scope } from './scope.js';
import { Slider, type Reduction } from './slider.js';
import type { Windows } from './sweep.js';

/** Reduces each step's window of each series. It holds about one window at a time, however long the series. */
export async function* slide(samples: Vector, windows: Windows, reduction: Reduction, scope: Scope): Vector {
  const slider = new Slider(windows, reduction, scope);
  const runs = samples[Symbol.asyncIterator]();
  try {
    for (let next = await runs.next(); !next.done;) {
      const run = next.value;
      slider.add(run);
      next = await runs.next();
      const continues = !next.done && next.value.labels === run.labels;
      if (continues && !slider.isFull) continue;
      if (slider.isHeavy) await slider.joinGathered();
      for (slider.open(continues); slider.hasSteps();) {
        const reduced = slider.sweep(run) ?? slider.advance(run);
        if (reduced.timestamps.length > 0) yield reduced;
        if (slider.awaitsLongWindow) await slider.reduceLongWindow();
        if (scope.pacer.isDue(slider.work)) await scope.pacer.pause();
      }
      slider.close(continues);
    }
  } finally {
    await runs.return?.();
  }
}
