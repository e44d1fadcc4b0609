import { once } from 'node:events';
import express from 'express';
import { expect, onTestFinished, test } from 'vitest';
import { exportRoute } from '../../src/api/transfer/export.js';
import { memoryReader } from '../support/memory-reader.js';

/** What the route ends with, if its client leaves after the first piece and the store then throws. */
async function outcomeOf(errorOf) {
  const samples = Array.from({ length: 20_000 }, (_, time) => [time, time]);
  const stored = memoryReader([{ labels: { __name__: 'long' }, samples }], [samples.length]);
  async function* scan(ids, range, { signal }) {
    yield* stored.scan(ids, range);
    const left = once(signal, 'abort');
    leaving.abort();
    await left;
    throw errorOf(signal);
  }
  const leaving = new AbortController();
  const { path, handle } = exportRoute({ ...stored, scan }, 1);
  const app = express();
  const outcome = new Promise((resolve) => app.get(path, (request, response) => resolve(handle(request, response))));
  const server = app.listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  fetch(`http://127.0.0.1:${server.address().port}${path}`, { signal: leaving.signal })
    .then((response) => response.text())
    .catch(() => {});
  return outcome;
}

test('a client that leaves while the store is read is no fault to be reported', async () => {
  await expect(outcomeOf((signal) => signal.reason)).resolves.toBeUndefined();
});

test('a fault of the store at that moment still is', async () => {
  await expect(outcomeOf(() => new Error('the disk is gone'))).rejects.toThrow('the disk is gone');
});
