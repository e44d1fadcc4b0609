import { setImmediate } from 'node:timers/promises';
import { crc32 } from 'node:zlib';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { seededRandom } from '../../bench/data/synthetic.js';
import { systemError } from '../support/memory-directory.js';
import { Aftermath } from './aftermath.js';
import { Run } from './run.js';
import { randomNames, scriptOf, TOURS } from './script.js';

/*
 * Plays a script of writes, deletes, rules, expiry, flushes, merges, backups and restores on a disk in memory, which
 * fails at each of its operations in turn. docs/faults.md describes it.
 */

const IS_LONG = import.meta.env.MODE === 'long';
const FIRST_SEED = Number(process.env.SEED ?? 1);
const MINUTES = Number(process.env.MINUTES ?? 10);
/** How many power cuts are drawn of one instant, and how many more of each recovery. */
const LIGHT = { powerCuts: 1, secondLosses: 0.25 };
const THOROUGH = { powerCuts: 3, secondLosses: 1 };
const [STEPS_AFTER_FAULT, CRASHES_AFTER_FAULT] = IS_LONG ? [1, 3] : [0, 2];

// With the clocks at rest nothing but the seed decides what happens when.
beforeAll(() => {
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout', 'setInterval', 'clearInterval', 'Date'], now: 2e12 });
  performance.now = () => -1;
});
afterAll(() => {
  delete performance.now;
  vi.useRealTimers();
});

/** The first seeds are the tours, and any other is a random script under random settings. */
function scenarioOf(seed) {
  const random = seededRandom(crc32(String(seed)));
  const tour = TOURS[seed - 1];
  const pick = (...choices) => choices[tour ? 0 : Math.floor(random() * choices.length)];
  const jobs = new Set();
  const tuning = {
    headBytes: pick(1 << 24, 4096, 16_384),
    partitionBytes: pick(Infinity, 300),
    onJob: ({ kind }) => jobs.add(kind),
  };
  const slowest = pick(20, 1, 300);
  const latencyOf = (operation, name) => crc32(`${seed} ${operation} ${name}`) % slowest;
  const script = scriptOf(tour ?? randomNames(random, 10), random, { series: pick(2, 2, 3, 8) });
  return { ...script, seed, tuning, jobs, latencyOf, random };
}

async function explaining(circumstances, work) {
  try {
    await work();
  } catch (cause) {
    throw new Error(`${circumstances}: ${cause.message}`, { cause });
  }
  vi.clearAllTimers();
  await setImmediate();
}

/** Gives the operations, as their kinds and files. */
async function crashAtEachOperation(scenario, aftermath) {
  const crashes = [];
  const run = new Run(scenario, {
    onOperation: (_number, operation, name) => crashes.push({ what: `${operation} ${name}`, image: run.image() }),
    onAnswer: () => crashes.push({ image: run.image() }),
  });
  await explaining(`SEED=${scenario.seed}`, () => run.play().then(() => run.finish()));
  for (const { what = 'an answer', image } of crashes) {
    const circumstances = `SEED=${scenario.seed}, a crash at ${what} in step ${image.begun}`;
    await explaining(circumstances, () => aftermath.check(image, IS_LONG ? THOROUGH : LIGHT));
  }
  return crashes.flatMap(({ what }) => what ?? []);
}

/** The operation fails `once`, or it and all later ones do until a step has failed. The server goes on, or crashes then. */
async function failAt(failing, fault, scenario, aftermath) {
  const images = [];
  let [failedStep, isFailing] = [Infinity, false];
  const run = new Run(scenario, {
    onOperation(number, operation, name) {
      if (number === failing) [failedStep, isFailing] = [run.progress.begun, fault === 'lasting'];
      if (number === failing || isFailing) throw systemError(fault === 'once' ? 'EIO' : 'ENOSPC', name);
    },
    onAnswer: () => run.progress.acknowledged === failedStep && images.push(run.image()),
    onFailure(error) {
      if (!/EIO|ENOSPC|is full/.test(error.message)) throw error;
      images.push(run.image());
      isFailing = false;
    },
  });
  await run.play(() => run.progress.begun < failedStep + STEPS_AFTER_FAULT);
  isFailing = false;
  await run.finish();
  images.push(run.image());
  for (const image of images.slice(0, CRASHES_AFTER_FAULT)) await aftermath.check(image, LIGHT);
}

async function simulate(seed) {
  const scenario = scenarioOf(seed);
  const aftermath = new Aftermath(scenario, scenario.random);
  const operations = await crashAtEachOperation(scenario, aftermath);
  for (const [number, what] of operations.entries()) {
    const fault = scenario.random() < 0.5 ? 'once' : 'lasting';
    const circumstances = `SEED=${seed}, operation ${number} (${what}) failing ${fault}`;
    await explaining(circumstances, () => failAt(number, fault, scenario, aftermath));
  }
  return { operations, jobs: scenario.jobs, recoveries: aftermath.recoveries };
}

describe.skipIf(IS_LONG)(
  'whichever operation of the disk fails, the store equals the model',
  { timeout: 600_000 },
  () => {
    test.each([
      ['rules, deletes, merges and restarts', 1, ['data'], ['flush', 'merge parts', 'merge segments']],
      ['expiry and tiers', 2, ['data'], ['flush', 'roll up', 'merge parts']],
      ['backups and restores', 3, ['backups', 'restored'], ['flush']],
    ])('amid %s', async (_, seed, folders, kindsOfJob) => {
      const { operations, jobs, recoveries } = await simulate(seed);
      expect([...jobs]).toEqual(expect.arrayContaining(kindsOfJob));
      const kinds = operations.map((what) => what.split('/')[0]);
      for (const operation of ['create', 'write', 'sync', 'rename', 'remove']) {
        for (const folder of folders) expect(kinds).toContain(`${operation} ${folder}`);
      }
      expect(recoveries).toBeGreaterThan(operations.length);
    });
  },
);

test.runIf(IS_LONG)(`the same for ${MINUTES} minutes of random scripts`, { timeout: 0 }, async () => {
  const deadline = vi.getRealSystemTime() + MINUTES * 60_000;
  let seed = FIRST_SEED;
  do {
    const { operations, recoveries } = await simulate(seed);
    process.stdout.write(`seed ${seed++}: ${operations.length} operations, ${recoveries} recoveries\n`);
  } while (vi.getRealSystemTime() < deadline);
});
