import { once } from 'node:events';
import { createServer } from 'node:http';
import { buffer } from 'node:stream/consumers';
import snappy from 'snappyjs';
import { expect, onTestFinished, test } from 'vitest';
import { keyOf, makeLabels } from '../../src/model/labels.js';
import { hasClickHouse } from '../support/clickhouse.js';
import { blockOf } from '../support/docs.js';
import { eventually } from '../support/programs.js';
import { startPrometheus } from '../support/prometheus.js';
import { HEADERS, messageType, remoteWrite } from '../support/remote-write.js';
import { hasProgram } from '../support/requirements.js';
import { ask } from '../support/server.js';
import { stored } from '../support/sockets.js';
import { hasZooKeeper, startCluster } from './cluster.js';
import { serveNode, untilReady } from './nodes.js';

const WriteRequest = messageType('WriteRequest');

async function listen(handle) {
  const server = createServer(handle);
  onTestFinished(() => void server.close().closeAllConnections());
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `127.0.0.1:${server.address().port}`;
}

/** Each scrape brings the same forty series, and one that is new. */
function startTarget() {
  let scrapes = 0;
  return listen((_request, response) => {
    const lines = Array.from({ length: 40 }, (_, i) => `load_steady{i="${i}"} ${Math.sin(scrapes + i)}\n`);
    response.end(`${lines.join('')}load_brief{scrape="${++scrapes}"} 1\n`);
  });
}

/** Hands requests to the nodes in turn, and notes what they acknowledge. It loses every fifth answer, to cause a retry. */
async function startBalancer(nodes) {
  const balancer = { acknowledged: new Map(), successes: 0, failures: 0, onForward: () => {} };
  let turn = 0;
  balancer.host = await listen(async (request, response) => {
    const body = await buffer(request);
    const node = nodes[turn++ % nodes.length];
    const answering = ask(node, request.url, { method: 'POST', headers: HEADERS, body });
    balancer.onForward(node);
    const { status } = await answering.catch(() => ({ status: 502 }));
    if (status !== 204) return (balancer.failures++, void response.writeHead(status).end());
    for (const { labels, samples } of WriteRequest.decode(snappy.uncompress(body)).timeseries) {
      const key = keyOf(makeLabels(labels.map(({ name, value }) => [name, value])));
      const known = balancer.acknowledged.get(key) ?? balancer.acknowledged.set(key, new Map()).get(key);
      for (const { timestamp, value } of samples) known.set(Number(timestamp), value);
    }
    response.writeHead(++balancer.successes % 5 === 0 ? 502 : 204).end();
  });
  return balancer;
}

async function expectAcknowledged(node, { acknowledged }) {
  const wanted = [...acknowledged].map(([key, samples]) => [key, new Map(samples)]);
  const found = await eventually(() => stored(node));
  for (const [key, samples] of wanted) {
    const inOrder = [...samples].sort(([a], [b]) => a - b);
    expect(
      found[key]?.filter(([time]) => samples.has(time)),
      key,
    ).toEqual(inOrder);
  }
}

test.runIf(hasClickHouse() && hasZooKeeper() && hasProgram('prometheus', 'prometheus'))(
  'a cluster under Prometheus loses and doubles nothing when a node dies, and then a replica',
  async () => {
    const servers = await startCluster();
    const documented = /'(clickhouse:.*)'/.exec(blockOf('clickhouse.md', 'cluster=metrics'))[1];
    const url = documented.replace(/\/\/[^/]*/, `//${servers.map(({ host }) => host)}`);
    const nodes = await Promise.all([serveNode(url), serveNode(url)]);
    await Promise.all(nodes.map((node) => untilReady(node)));
    const [doomed, survivor] = nodes;
    const balancer = await startBalancer(nodes);
    const prometheus = await startPrometheus(`
      global: {scrape_interval: 250ms}
      scrape_configs: [{job_name: load, static_configs: [{targets: ['${await startTarget()}']}]}]
      remote_write:
        - url: http://${balancer.host}/api/v1/write
          queue_config: {min_shards: 2, max_shards: 2, batch_send_deadline: 200ms, max_backoff: 200ms}
    `);
    const untilMore = (name, count) => {
      const goal = balancer[name] + count;
      return eventually(() => expect(balancer[name], survivor.stderr).toBeGreaterThan(goal));
    };
    const killWhileWriting = (node, victim) =>
      new Promise((resolve) => (balancer.onForward = (to) => to === node && resolve(victim.stop('SIGKILL'))));

    await untilMore('successes', 10);
    await killWhileWriting(doomed, doomed);
    await untilMore('successes', 6);
    await expectAcknowledged(survivor, balancer);
    nodes.shift();

    await killWhileWriting(survivor, servers[0]);
    balancer.onForward = () => {};
    await expectAcknowledged(survivor, balancer);
    // Two replicas make no quorum without each other.
    const probe = Array.from({ length: 40 }, (_, i) => ({
      labels: { __name__: 'probe', i: String(i) },
      samples: [[1, 1]],
    }));
    expect((await remoteWrite(survivor, probe)).status).toBe(503);

    await servers[0].start();
    const time = Date.now() / 1000;
    const answerOf = async (server, query) => {
      const { result } = JSON.parse(
        (await ask(server, `/api/v1/query?${new URLSearchParams({ query, time })}`)).text,
      ).data;
      return Object.fromEntries(
        result.map(({ metric, ...points }) => [keyOf(makeLabels(Object.entries(metric))), points]),
      );
    };
    const queries = ['{__name__=~"load_.*"}[1h]', 'sum(count_over_time(load_steady[1h]))'];
    await untilMore('successes', 2);
    await eventually(async () => {
      for (const query of queries) expect(await answerOf(survivor, query)).toEqual(await answerOf(prometheus, query));
    });
    await expectAcknowledged(survivor, balancer);

    const countOn = async ({ sql }) =>
      Number(await sql(`SELECT sum(rows) FROM system.parts WHERE active AND table LIKE 'samples%'`));
    for (const server of servers) expect(await countOn(server)).toBeGreaterThan(0);
  },
  300_000,
);
