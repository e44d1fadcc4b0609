import { expect, onTestFinished, test, vi } from 'vitest';
import { Connection } from '../../src/records/log/connection.js';
import { Log } from '../../src/records/log/log.js';
import { times } from './support.js';

test.each([
  [24_000, 1, 1000],
  [50_000, 1, 3000],
  [1, 2 ** 23, 2000],
])('%i appends of %i bytes, and a read behind them, wait %i ms for a silent database', async (count, size, wait) => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const silence = () => new Promise(() => {});
  const location = { label: 'x', load: async () => ({ commit: silence, head: silence }) };
  const log = Log.over(new Connection(location, { timeout: 1000 }), 'n');
  const failures = (...calls) => Promise.all([...calls.map((call) => call.catch(String)), vi.runAllTimersAsync()]);

  const append = { key: ['k'], timestamp: 0, bytes: Buffer.alloc(size) };
  const [write, read] = await failures(log.commit({ appends: times(count, () => append) }), log.position());
  expect(write).toContain(`within ${wait} ms`);
  expect(read).toContain(`within ${wait} ms`);
  expect((await failures(log.position()))[0]).toContain('within 1000 ms');
});
