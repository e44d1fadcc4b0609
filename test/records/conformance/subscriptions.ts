import { expect, onTestFinished, test } from 'vitest';
import { eventually } from '../../support/programs.js';
import { times } from '../support.js';

/** A subscription that lasts for the test, with the `updates` that it got. */
export async function listen(records, options = {}) {
  const updates = [];
  const subscription = await records.values.subscribe(options, (update) => updates.push(update));
  onTestFinished(() => subscription.unsubscribe());
  const hears = (values) => eventually(() => expect(updates.map(({ value }) => value)).toEqual(values));
  return { subscription, updates, hears };
}

export function subscriptionsSuite(context) {
  test('follow a value, a category or a namespace, from now on', async () => {
    const { records, other } = context;
    await other.values.set('c', 'a', 'before');
    const [one, category, all] = await Promise.all(
      [{ category: 'c', name: 'a' }, { category: 'c' }, {}].map((options) => listen(records, options)),
    );
    await other.namespace('elsewhere').values.set('c', 'a', 'foreign');
    await other.state.apply('c', [{ item: 'a', op: 'set', value: 0 }]);
    await other.values.setMany([
      { category: 'cc', name: 'a', value: 1 },
      { category: 'c', name: 'aa', value: 2 },
      { category: 'c', name: 'a', value: 3, timestamp: -7 },
    ]);
    await Promise.all([one.hears([3]), category.hears([2, 3]), all.hears([1, 2, 3])]);
    expect(one.updates).toEqual([{ category: 'c', name: 'a', timestamp: -7, value: 3, position: expect.any(Number) }]);

    one.subscription.unsubscribe();
    await records.values.set('c', 'a', 4);
    await all.hears([1, 2, 3, 4]);
    await one.hears([3]);
  });

  test('resume behind a position, without what was deleted', async () => {
    const { records, other } = context;
    const first = await listen(records);
    const start = first.subscription.position;
    await other.values.setMany(
      times(600, (value) => ({ category: 'c', name: `${value % 2}`, value, timestamp: -value })),
    );
    await first.hears(times(600));
    await (await listen(records, { after: first.updates[49].position })).hears(times(600).slice(50));
    await other.values.delete('c', '1');
    await (await listen(records, { after: start })).hears(times(300, (i) => 2 * i));
  });

  test('take a position from the future for now', async () => {
    const { hears } = await listen(context.records, { after: Number.MAX_SAFE_INTEGER });
    await context.records.values.set('c', 'a', 1);
    await hears([1]);
  });

  test('wait for a slow listener, outlive one that throws, and hold up no other', async () => {
    const { values } = context.records;
    const [slow, errors] = [[], []];
    let release;
    const released = new Promise((resolve) => (release = resolve));
    const subscription = await values.subscribe(
      { onError: ({ message }) => errors.push(message) },
      async ({ value }) => {
        slow.push(value);
        await released;
        if (value === 1) throw new Error('not this one');
      },
    );
    const quick = await listen(context.records);
    for (const value of [0, 1, 2]) await values.set('c', 'a', value);
    await quick.hears([0, 1, 2]);
    await eventually(() => expect(slow).toEqual([0]));
    release();
    await eventually(() => expect([slow, errors]).toEqual([[0, 1, 2], ['not this one']]));
    subscription.unsubscribe();
  });
}
