import { expect, test } from 'vitest';
import { takeTurn } from '../../../src/records/log/turns.js';
import { eventually, startProgram } from '../../support/programs.js';
import { ROOT } from '../../support/server.js';
import { collect, openForTest, times } from '../support.js';
import { listen } from './subscriptions.js';

/** Writes without a pause, and prints how many rounds were acknowledged. */
const WRITER = `
  import { openRecords } from 'gaugehouse/records';
  const [url, name] = process.argv.slice(1);
  const { values, state } = openRecords({ url, timeout: 100_000, onWarning() {} });
  for (let round = 1; ; round++) {
    await state.apply('shared', [{ item: name, op: 'add', value: 1 }, { item: 'total', op: 'add', value: 1 }]);
    await values.set('rounds', name, round);
    console.log(round);
  }`;

const roundsOf = (writer) => writer.stdout.split('\n').length - 1;

export function processesSuite(context) {
  test('start together, all get their turn, and lose nothing acknowledged when killed', async () => {
    const url = await context.setUp.freshUrl();
    const names = ['a', 'b'];
    const writers = names.map((name) =>
      startProgram(process.execPath, ['--input-type=module', '-e', WRITER, url, name], { cwd: ROOT }),
    );
    const records = openForTest(url);
    const { updates } = await listen(records, { after: 0 });
    await eventually(() => expect(writers.every((writer) => roundsOf(writer) >= 10 || !writer.running)).toBe(true));

    // However slow a writer is, the others wait for it.
    const { receipt } = await takeTurn(records.log, ['state', 'shared'], async () => {
      await new Promise((resolve) => setTimeout(resolve, 50));
      return { change: {} };
    });
    expect(receipt).toBeDefined();
    await Promise.all(writers.map((writer) => writer.stop('SIGKILL')));
    expect(writers.map(({ stderr }) => stderr)).toEqual(['', '']);

    // This also has to get past the ticket of a writer that died in the line.
    const { value } = await records.state.apply('shared', [{ item: 'last', op: 'set', value: true }]);
    expect(value.total).toBe(value.a + value.b);
    expect(await collect(records.state.events('shared'))).toHaveLength(2 * value.total + 1);
    for (const [i, name] of names.entries()) {
      expect(value[name]).toBeGreaterThanOrEqual(roundsOf(writers[i]));
      const count = await records.values.count('rounds', name);
      expect(count).toBeGreaterThanOrEqual(roundsOf(writers[i]));
      const heard = () => updates.filter((update) => update.name === name).map((update) => update.value);
      await eventually(() => expect(heard()).toEqual(times(count, (i) => i + 1)));
    }
  });
}
