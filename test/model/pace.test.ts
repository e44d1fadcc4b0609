import { setImmediate } from 'node:timers/promises';
import { expect, onTestFinished, test, vi } from 'vitest';
import { isPaceDue, pace } from '../../src/model/pace.js';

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

test.each([
  [4, 5],
  [20, 10],
  [200, 15],
])('beside other work of %i ms a turn, a long task gets %i ms', async (others, expected) => {
  let clock = 0;
  const now = vi.spyOn(performance, 'now').mockImplementation(() => 1e8 * others + clock);
  onTestFinished(() => now.mockRestore());
  setImmediate().then(() => (clock += others));
  await pace();
  while (!isPaceDue()) clock += 0.125;
  expect(clock - others).toBe(expected);
});
