import { expect } from 'vitest';
import { ClickHouseStore } from '../../src/storage/clickhouse/clickhouse-store.js';
import { eventually } from '../support/programs.js';
import { ask } from '../support/server.js';
import { serveWith } from '../support/sockets.js';
import { engineOn } from '../support/store.js';

/** A server on a ClickHouse, with HTTP, Redis on its `port`, and these listeners. */
export async function serveNode(url, listeners = [], flags = []) {
  const node = await serveWith(['resp', ...listeners], ['--storage', url, ...flags]);
  return Object.assign(node, { port: node.ports.resp });
}

export function untilReady(node, status = 200) {
  return eventually(async () => expect((await ask(node, '/-/ready')).status, node.stderr).toBe(status));
}

/** A node in this process. */
export async function openEngine(url, options) {
  const fail = (problem) => expect.soft(problem).toBeUndefined();
  const store = await ClickHouseStore.open({ url, log: { warn: fail, error: fail } });
  const engine = engineOn(store, options);
  await engine.retention.start(() => {});
  await engine.start(fail);
  return engine;
}
