import { Worker } from 'node:worker_threads';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { InputError } from '../../src/model/errors.js';
import { fileOf } from '../transfer/commands.js';
import { expectPeakBelow } from './memory.js';
import { mutatorOf, spell, UNCLEAR } from './mutator.js';
import { expectAlive, serveCapped } from './requests.js';
import { PATIENCE, ROUNDS, SEED } from './run.js';
import { MAPPING } from './seeds.js';
import { TARGETS } from './targets.js';

describe('directly', () => {
  const INPUTS = 200 * ROUNDS;

  /** No timeout interrupts an endless loop, so another thread looks on, and ends this process if one input runs away. */
  const WATCH = `
  let [current, since] = ['', 0];
  require('node:worker_threads').parentPort.on('message', (input) => ([current, since] = [input, process.cpuUsage().user]));
  setInterval(() => {
    if (!current || (process.cpuUsage().user - since < 30e6 && process.memoryUsage.rss() < 1.5 * 2 ** 30)) return;
    require('node:fs').writeSync(2, 'a hang or runaway memory: ' + current + '\\n');
    process.kill(process.pid, 'SIGKILL');
  }, 200);`;
  const watch = new Worker(WATCH, { eval: true });
  afterAll(() => watch.terminate());

  test.for(TARGETS.filter(({ parser }) => parser))('$name', PATIENCE, async (target) => {
    const { name, seeds, parser, refusal = InputError, cost = 1 } = target;
    const parse = parser();
    for (const seed of seeds) await parse(Buffer.from(seed));

    const next = mutatorOf(name, seeds);
    const faults = new Map();
    for (let i = 0; i < INPUTS / cost; i++) {
      const input = next();
      watch.postMessage(`${name}, input ${i} of FUZZ_SEED=${SEED}`);
      try {
        await parse(Buffer.from(input));
      } catch (error) {
        if (refusal === Error || (error instanceof refusal && !UNCLEAR.test(error.message))) continue;
        const place = /\/src\/.*/.exec(error.stack)?.[0];
        if (!faults.has(place)) faults.set(place, `${String(error).slice(0, 200)} at ${place}, for ${spell(input)}`);
      }
    }
    expect([...faults.values()]).toEqual([]);
  });
});

describe('through the listeners', () => {
  const INPUTS = 12 * ROUNDS;

  let server;
  beforeAll(async () => {
    const flags = '--query-timeout 10s --max-query-points 200000 --statsd-flush 1s --statsd-expiry 1s'.split(' ');
    server = await serveCapped(256, [...flags, '--mapping', fileOf('mapping.yml', MAPPING)]);
  });

  /** What a listener says over a bare connection has no status, unless it is in its text. */
  function statusOf(reply) {
    return (
      reply.status ?? Number(/^HTTP\/1.1 ([45]\d\d)/m.exec(reply)?.[1] ?? (/^-(ERR|TSDB)/m.test(reply) ? 400 : 200))
    );
  }

  const SENT = TARGETS.filter(({ send }) => send);

  test('the seeds are valid, and leave something to read', async () => {
    for (const { seeds, send } of SENT) {
      for (const seed of seeds) {
        const reply = await send(server, Buffer.from(seed));
        expect.soft(statusOf(reply), `${spell(Buffer.from(seed))} ${reply.text ?? reply}`).toBeLessThan(400);
      }
    }
  });

  test.for(SENT)('$name', PATIENCE, async ({ name, seeds, send }) => {
    const next = mutatorOf(`${name}, sent`, seeds);
    const faults = new Map();
    for (let i = 0; i < INPUTS * Math.sqrt(seeds.length) && server.running; i++) {
      const input = next();
      const reply = await send(server, input).catch(({ message }) => ({ status: 500, text: message }));
      const [status, text] = [statusOf(reply), reply.text ?? reply];
      const isFault = status >= 500 ? !/took longer than/.test(text) : status >= 400 && UNCLEAR.test(text);
      if (isFault) faults.set(text.slice(0, 60), `${status} ${text.slice(0, 200)}, for ${spell(input)}`);
    }
    expect.soft([...faults.values()]).toEqual([]);
    await expectAlive(server);
    expectPeakBelow(server, 600);
  });
});
