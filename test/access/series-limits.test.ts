import { expect, test, vi } from 'vitest';
import { parseSelector } from '../../src/model/selector.js';
import { connect, serveResp } from '../resp/client.js';
import { blockOf } from '../support/docs.js';
import { memoryDirectory } from '../support/memory-directory.js';
import { remoteWrite } from '../support/remote-write.js';
import { deleteMatching, engineOn, openStore, readSamples, writeRows } from '../support/store.js';

let time = 0;
/** A word stands for a series: its first letter for the metric. Gives those that were refused. */
async function refusedOf(engine, words) {
  const rows = words.split(' ').map((word) => [{ __name__: word[0], id: word }, ++time, 1]);
  const { taken, refusals } = await writeRows(engine, rows);
  expect(taken + refusals.samples).toBe(rows.length);
  return [...refusals.byReason.values()].flatMap(({ examples }) => examples.map((text) => /id="(\w+)"/.exec(text)[1]));
}

test('a full metric refuses its new series alone, also after a restart, until one is deleted', async () => {
  const directory = memoryDirectory();
  const before = engineOn(await openStore(directory), { maxSeriesPerMetric: 2 });
  expect(await refusedOf(before, 'a1 a1 a2 a3 b1')).toEqual(['a3']);
  expect(await refusedOf(before, 'a4 a1 b2 b3')).toEqual(['a4', 'b3']);
  await before.close();

  const engine = engineOn(await openStore(directory), { maxSeriesPerMetric: 2 });
  expect(await refusedOf(engine, 'a5 a1 a2 c1')).toEqual(['a5']);
  await deleteMatching(engine, parseSelector('{id="a2"}'));
  expect(await refusedOf(engine, 'a5 a2 b3')).toEqual(['a2', 'b3']);
  expect(Object.keys(await readSamples(engine.reader, parseSelector('a')))).toEqual(['a{id="a1"}', 'a{id="a5"}']);
  await engine.close();
});

test('a lowered limit cuts nothing off, and neither known series nor a flood are counted for', async () => {
  const store = await openStore();
  await refusedOf(engineOn(store), 'a1 a2 a3');
  const engine = engineOn(store, { maxSeriesPerMetric: 1 });
  const select = vi.spyOn(store, 'select');
  expect(await refusedOf(engine, 'a1 a2 a3')).toEqual([]);
  expect(select).not.toHaveBeenCalled();
  for (const word of ['a4', 'a5', 'a6']) expect(await refusedOf(engine, `${word} a1`)).toEqual([word]);
  expect(select).toHaveBeenCalledOnce();
  await engine.close();
});

test('a series that one limit refuses takes no room under another, in writes side by side too', async () => {
  const engine = engineOn(await openStore(), { maxSeries: 4, maxSeriesPerMetric: 2, maxLabelBytes: 8 });
  expect(await refusedOf(engine, 'a123456789 a1 a2 a3')).toEqual(['a123456789', 'a3']);
  const writes = ['b1', 'b2', 'b3', 'c1'].map((word) => refusedOf(engine, word));
  expect((await Promise.all(writes)).flat()).toEqual(['b3', 'c1']);
  await engine.close();
});

test('senders and Redis clients share the count, and are told the metric', async () => {
  const server = await serveResp(['--max-series-per-metric', '2']);
  const client = await connect(server);
  const write = (...users) =>
    remoteWrite(
      server,
      users.map((user) => ({ labels: { __name__: 'requests', user }, samples: [[1, 1]] })),
    );
  const FULL = expect.stringContaining('the metric "requests" has reached');
  expect((await write('a')).status).toBe(204);
  expect(await client.send('TS.CREATE b LABELS __name__ requests')).toBe('OK');
  expect(await write('a', 'c')).toEqual({
    status: 400,
    text: expect.stringContaining(blockOf('access.md', 'it is new')),
  });
  expect(
    await client.pipeline(
      'TS.ADD d 1 1 LABELS __name__ requests',
      'TS.ADD d 1 1',
      'TS.ALTER d LABELS __name__ requests',
      'TS.ALTER b LABELS __name__ requests more labels',
      'TS.ALTER b LABELS __name__ other',
      'TS.ALTER d LABELS __name__ requests',
      'TS.CREATE e LABELS __name__ requests',
      'DEL d',
    ),
  ).toEqual([FULL, 1, FULL, 'OK', 'OK', 'OK', FULL, 1]);
  expect((await write('c')).status).toBe(204);
});
