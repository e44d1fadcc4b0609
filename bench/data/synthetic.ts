import { makeLabels, NAME_LABEL } from '../../src/model/labels.js';
import type { Samples } from '../../src/model/samples.js';
import type { Series } from './series.js';

const START = Date.UTC(2025, 0, 15, 8);
const INTERVAL_MS = 5000;
const LENGTH = 1440;
const SEED = 0x2545f491;

/** Uniform in [0, 1). */
type Random = () => number;

/** Readings with two decimals that scatter around a drifting level, like a temperature. */
export function noisyGauges(count: number): Series[] {
  return generate('noisy_gauge', count, (random) => ({ timestamps: regularTimes(), values: column(readings(random)) }));
}

/** The values of one such gauge, as many as are wanted. */
export function noisyGauge(length: number, seed: number): Float64Array {
  return Float64Array.from({ length }, readings(seededRandom(Math.imul(SEED, seed))));
}

function readings(random: Random): () => number {
  let level = 20 + 60 * random();
  return () => {
    level += 0.1 * normal(random);
    return Math.round(100 * (level + normal(random))) / 100;
  };
}

/** 53 random bits a value, which no lossless encoding can shrink. */
export function randomFloats(count: number): Series[] {
  return generate('random_float', count, (random) => ({ timestamps: regularTimes(), values: column(random) }));
}

/** Counters reported when something happens: the gaps are exponential, and no two series share their times. */
export function irregularTimes(count: number): Series[] {
  return generate('events_total', count, (random) => {
    let time = START;
    let total = 0;
    return {
      timestamps: column(() => (time += 1 + Math.floor(-INTERVAL_MS * Math.log(1 - random())))),
      values: column(() => (total += 1 + Math.floor(10 * random()))),
    };
  });
}

function generate(name: string, count: number, makeSamples: (random: Random) => Samples): Series[] {
  const random = seededRandom();
  return Array.from({ length: count }, (_, i) => ({
    labels: makeLabels(Object.entries({ [NAME_LABEL]: name, instance: `site-${i % 10}`, sensor: `sensor-${i}` })),
    ...makeSamples(random),
  }));
}

function column(valueAt: (index: number) => number): Float64Array {
  return Float64Array.from({ length: LENGTH }, (_, index) => valueAt(index));
}

function regularTimes(): Float64Array {
  return column((index) => START + index * INTERVAL_MS);
}

/** The Box-Muller transform. */
export function normal(random: Random): number {
  return Math.sqrt(-2 * Math.log(1 - random())) * Math.cos(2 * Math.PI * random());
}

/** Two draws of a 32-bit xorshift generator fill a float's 53 bits. */
export function seededRandom(seed = SEED): Random {
  let state = seed;
  const draw = (): number => {
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    return state >>> 0;
  };
  return () => ((draw() >>> 5) * 2 ** 26 + (draw() >>> 6)) / 2 ** 53;
}
