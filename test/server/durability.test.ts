import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { eventually, scratchDirectory } from '../support/programs.js';
import { readMetric, remoteWrite } from '../support/remote-write.js';
import { hasProgram } from '../support/requirements.js';
import { ask, ownMetric, serve } from '../support/server.js';

const SERIES_PER_WRITE = 100;
const SAMPLES_PER_SERIES = 10;
/** Series come and go, so that the registry is being written too. */
const WRITES_PER_GENERATION = 8;

/** Sends numbered writes whose content follows from their number, and remembers which were acknowledged. */
class Load {
  sent = 0;
  acknowledged = new Set();

  static valueAt = (series, time) => Math.sin(series * 1e6 + time);
  static writeAt = (time) => Math.floor(time / 1000 / SAMPLES_PER_SERIES);

  async send(server, write = this.sent++) {
    const generation = Math.floor(write / WRITES_PER_GENERATION);
    const times = Array.from({ length: SAMPLES_PER_SERIES }, (_, i) => (write * SAMPLES_PER_SERIES + i) * 1000);
    const series = Array.from({ length: SERIES_PER_WRITE }, (_, i) => ({
      labels: { __name__: 'load', series: String(generation + i) },
      samples: times.map((time) => [time, Load.valueAt(generation + i, time)]),
    }));
    const answer = await remoteWrite(server, series);
    if (answer.status === 204) this.acknowledged.add(write);
    return answer;
  }

  /** Every acknowledged write is there in full, and every sample is one that was sent. */
  async verify(server) {
    const found = new Map();
    let wrong = 0;
    for (const { labels, samples } of await readMetric(server, 'load')) {
      for (const [time, value] of samples) {
        if (value !== Load.valueAt(Number(labels.series), time)) wrong++;
        found.set(Load.writeAt(time), (found.get(Load.writeAt(time)) ?? 0) + 1);
      }
    }
    const lost = [...this.acknowledged].filter((write) => found.get(write) !== SERIES_PER_WRITE * SAMPLES_PER_SERIES);
    expect({ lost, wrong }).toEqual({ lost: [], wrong: 0 });
  }
}

test('SIGKILL under load, amid flushes and merges, loses nothing that was acknowledged', async () => {
  const load = new Load();
  const dataDir = scratchDirectory();
  const start = () => serve(['--head-memory', '256KiB'], { dataDir });
  let server = await start();
  for (const [round, writes] of [60, 7, 95, 33, 120, 48].entries()) {
    const goal = load.acknowledged.size + writes;
    const connectionLost = () => undefined;
    const sendUntilKilled = async () => {
      for (let answer; (answer = await load.send(server).catch(connectionLost));) {
        expect(answer).toEqual({ status: 204, text: '' });
        if (load.acknowledged.size >= goal) server.signal('SIGKILL');
      }
    };
    const compactUntilKilled = async () => {
      while (round % 2 === 1 && (await ask(server, '/api/v1/admin/compact', { method: 'POST' }).catch(connectionLost)));
    };
    await Promise.all([...Array.from({ length: 4 }, sendUntilKilled), compactUntilKilled()]);
    expect(await server.exited).toBe('SIGKILL');
    server = await start();
    await load.verify(server);
  }
  expect(await ownMetric(server, 'gaugehouse_parts')).toBeGreaterThan(0);
  expect(await ownMetric(server, 'gaugehouse_damaged_files')).toBe(0);
});

test.runIf(hasProgram('prlimit', 'util-linux')).each([
  ['is killed', async (server) => (await server.stop('SIGKILL'), serve([], server))],
  ['gets room again', async (server) => (limitFileSize(server, 'unlimited'), server)],
])('a full disk is a 5xx, and nothing acknowledged is lost when the server %s', async (_, recover) => {
  const load = new Load();
  const server = await serve();
  expect((await load.send(server)).status).toBe(204);
  limitFileSize(server, 100_000);
  while (load.sent < 100 && (await load.send(server)).status === 204);
  const failed = load.sent - 1;
  // A store might carry on in a new file, which a full disk would not allow either.
  limitFileSize(server, 0);
  expect((await load.send(server, failed)).status).toBe(503);
  expect((await ask(server, '/-/ready')).status).toBe(503);
  expect((await ask(server, '/-/healthy')).status).toBe(200);
  await load.verify(server);

  const recovered = await recover(server);
  // No traffic reaches a server that is not ready, so it has to get there without any.
  await eventually(async () => expect((await ask(recovered, '/-/ready')).status).toBe(200));
  expect((await load.send(recovered, failed)).status).toBe(204);
  expect((await load.send(recovered)).status).toBe(204);
  await recovered.stop('SIGKILL');
  await load.verify(await serve([], server));
});

/** Writes beyond this size fail for the server's process, much as they do on a full disk. */
function limitFileSize(server, bytes) {
  execFileSync('prlimit', ['--pid', String(server.pid), `--fsize=${bytes}:`]);
}
