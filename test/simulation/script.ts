import { BUCKET, floorTo, KEEP, Model, RULE, SECOND, SOURCE } from './model.js';

/** Every kind of work, in the order that gives each something to do. After a `+` stands what runs beside a step. */
export const TOURS = [
  'createRule write+flush erase write kill drop dropRule+compact restart',
  'write expire write expire eraseOld+flush',
  'write backup restore write+backup restore',
].map((names) => names.split(' '));

const KINDS = `write write write write write write erase erase eraseOld drop expire expire createRule dropRule
  flush flush compact backup restore kill restart`.split(/\s+/);
const BESIDE = ['', '', '', '+flush', '+flush', '+compact', '+backup'];
const METRICS = ['tiered', 'short', 'lasting'];

export function randomNames(random, length) {
  const pick = (choices) => choices[Math.floor(random() * choices.length)];
  const names = Array.from({ length }, () => pick(KINDS));
  return names.map((name) => (/write|erase|drop|Rule|expire/.test(name) ? name + pick(BESIDE) : name));
}

/** Fills in the steps of these names. `models[n]` is what the store holds after `n` of them. */
export function scriptOf(names, random, { series }) {
  const below = (limit) => Math.floor(random() * limit);
  const [steps, models] = [[], [new Model()]];
  let value = 0;

  const fill = (name, model) => {
    const { now, hasRule } = model;
    const recent = () => now - below(KEEP / SECOND) * SECOND;
    switch (name) {
      case 'write': {
        const some = (metric) =>
          Array.from({ length: 2 * series }, () => ({ __name__: metric, n: `${below(series)}` }));
        const labels = [...METRICS.flatMap(some), ...Array(hasRule ? 4 : 0).fill({ __name__: SOURCE })];
        return { rows: labels.map((one) => [one, recent(), ++value]) };
      }
      case 'erase': {
        const [from, to] = [recent(), recent()].sort((a, b) => a - b);
        // What a rule does when its open bucket is emptied is not the model's business.
        const open = floorTo(model.samplesOf(SOURCE).at(-1)?.[0] ?? 0, RULE.bucketMs);
        if (from < open && below(2) === 0) return { metric: SOURCE, range: { from, to: Math.min(to, open - 1) } };
        return { metric: METRICS[below(METRICS.length)], range: { from, to } };
      }
      case 'eraseOld': {
        const from = now - KEEP - (1 + below(3)) * BUCKET;
        return { kind: 'erase', metric: 'tiered', range: { from, to: from + BUCKET - 1 } };
      }
      case 'drop':
        return { kind: 'erase', metric: METRICS[below(METRICS.length)] };
      case 'expire':
        return { now: now + (2 + below(2)) * BUCKET };
      case 'createRule':
        return hasRule ? { kind: 'flush' } : {};
      case 'restore':
        return steps.some((step) => [step.kind, step.beside].includes('backup')) ? {} : { kind: 'backup' };
    }
  };

  for (const [kind, beside] of names.map((name) => name.split('+'))) {
    steps.push({ kind, beside, ...fill(kind, models.at(-1)) });
    models.push(models.at(-1).after(steps.at(-1)));
  }
  return { steps, models };
}
