import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { pace } from '../../src/model/pace.js';

test.each([1, 4, 10])('%i long tasks together hold the event loop for about one slice', async (count) => {
  let clock = 0;
  const now = vi.spyOn(performance, 'now').mockImplementation(() => 1e6 * count + clock);
  onTestFinished(() => now.mockRestore());
  let running = true;
  const tasks = Array.from({ length: count }, async () => {
    for (await pace(); running; await pace()) clock += 0.125;
  });
  await setImmediate();
  const start = clock;
  await setImmediate();
  const turn = clock - start;
  running = false;
  await Promise.all(tasks);
  expect(turn).toBeGreaterThanOrEqual(5);
  expect(turn).toBeLessThan(6);
});
