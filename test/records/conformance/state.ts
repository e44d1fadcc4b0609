import fc from 'fast-check';
import { expect, test } from 'vitest';
import { InputError, LimitError } from '../../../src/model/errors.js';
import { collect, times } from '../support.js';

const change = (item, op, value, timestamp) => ({ item, op, value, timestamp });

export function stateSuite(context) {
  test('takes every op, on items that are there and that are not', async () => {
    const { state } = context.records;
    const ops = ['add', 'subtract', 'multiply', 'min', 'max'];
    await state.apply(
      's',
      [...ops, 'gone'].map((item) => change(item, 'set', 10)),
      { at: 1 },
    );
    const changes = [
      ...ops.flatMap((op) => [change(op, op, -4), change(`new ${op}`, op, -4)]),
      ...[
        change('list', 'append', [1]),
        change('list', 'APPEND', null),
        change('gone', 'delete'),
        change('never', 'delete'),
      ],
    ];
    const value = {
      ...{ add: 6, subtract: 14, multiply: -40, min: -4, max: 10, list: [[1], null] },
      ...{ 'new add': -4, 'new subtract': 4, 'new multiply': 0, 'new min': -4, 'new max': -4 },
    };
    expect(await state.apply('s', changes, { at: 2 })).toEqual({ timestamp: 2, value });
    expect(await context.other.state.get('s')).toEqual({ timestamp: 2, value });
    expect(await collect(state.events('s', { from: 2, reverse: true }))).toEqual(
      changes.map((one) => ({ ...one, op: one.op.toLowerCase(), timestamp: 2 })).reverse(),
    );
    expect([await state.get('s', { at: 0 }), await state.get('absent')]).toEqual([undefined, undefined]);
  });

  test('refuses a whole batch for one op that does not fit, and only that batch', async () => {
    const { state } = context.records;
    await state.apply('s', [change('text', 'set', 'a'), change('nothing', 'set', null), change('big', 'set', 1e308)]);
    const misfits = [
      [change('text', 'add', 1), /add at \d+ does not fit the item "text": it holds "a", not a number/],
      [change('nothing', 'max', 1), /it holds null, not a number/],
      [change('big', 'append', 1), /it holds 1e\+308, not an array/],
      [change('big', 'multiply', 10), /too large for a number/],
      [change('big', 'add', 1e308), /too large for a number/],
    ];
    const count = change('count', 'add', 1);
    await Promise.all(
      misfits.flatMap(([misfit, message]) => [
        state.apply('s', [count]),
        expect(state.apply('s', [count, misfit])).rejects.toThrow(message),
      ]),
    );
    expect((await state.get('s')).value).toEqual({ text: 'a', nothing: null, big: 1e308, count: 5 });
    expect(await collect(state.events('s'))).toHaveLength(8);
    await expect(state.apply('new', [change('a', 'set', 1), change('a', 'append', 1)])).rejects.toThrow(InputError);
    expect(await state.sources()).toEqual(['s']);
  });

  test('does not outgrow the limit', async () => {
    const half = [change('list', 'append', 'x'.repeat(2 ** 21))];
    await context.records.state.apply('s', half);
    await expect(context.records.state.apply('s', half)).rejects.toThrow(LimitError);
  });

  test('refuses an event in the past that a later one would not fit', async () => {
    const { state } = context.records;
    await state.apply('s', [change('n', 'add', 1, 20)]);
    await expect(state.apply('s', [change('n', 'set', 'text', 10)])).rejects.toThrow(/add at 20 does not fit/);
    expect(await state.apply('s', [change('n', 'set', 5, -10)])).toEqual({ timestamp: 20, value: { n: 6 } });
  });

  test('is at every time what a replay of all events in their order gives', async () => {
    const { state, log } = context.records;
    const digit = fc.integer({ min: 1, max: 9 });
    const batches = fc.sample(fc.array(fc.tuple(fc.nat(12), digit), { minLength: 1, maxLength: 120, size: 'max' }), {
      seed: 3,
      numRuns: 24,
    });
    const events = [];
    // Every third batch lies in the past. Those of one round are applied together, and may share a commit.
    for (let round = 0; round < batches.length; round += 4) {
      const applied = batches.slice(round, round + 4).map((batch, i) => {
        const start = (round + i) % 3 === 2 ? (round + i) * 4 : (round + i) * 12;
        const changes = batch.map(([offset, value]) => change('list', 'append', value, start + offset - 50));
        events.push(...changes);
        return state.apply('s', changes);
      });
      await Promise.all(applied);
    }
    events.sort((a, b) => a.timestamp - b.timestamp);
    const asOf = (at) => {
      const past = events.filter(({ timestamp }) => timestamp <= at);
      return { timestamp: past.at(-1).timestamp, value: { list: past.map(({ value }) => value) } };
    };
    const moments = [...new Set(events.map(({ timestamp }) => timestamp))];
    const check = async (from) => {
      const left = moments.filter((at) => at >= from);
      expect(JSON.stringify(await collect(state.history('s')))).toBe(JSON.stringify(left.map(asOf)));
      for (const at of left.filter((_, i) => i % 9 === 0)) expect(await state.get('s', { at })).toEqual(asOf(at));
      expect(await collect(state.history('s', { from: left[70], to: left[72] }))).toEqual(left.slice(70, 73).map(asOf));
      expect(await state.get('s')).toEqual(asOf(Infinity));
    };
    expect(await log.count(['state snapshot', 's'])).toBeGreaterThan(2);
    await check(-Infinity);
    await state.prune('s', { to: moments[80] });
    await check(moments[80]);
  });

  test('is pruned into a snapshot, or removed', async () => {
    const { state } = context.records;
    await state.apply(
      's',
      times(5, (i) => change('n', 'add', 1, i * 10)),
    );
    expect([await state.prune('s', { to: 25 }), await state.prune('s', { to: 25 })]).toEqual([3, 0]);
    expect((await collect(state.events('s'))).map(({ timestamp }) => timestamp)).toEqual([30, 40]);
    expect(await state.get('s', { at: 25 })).toEqual({ timestamp: 20, value: { n: 3 } });
    expect(await state.get('s', { at: 19 })).toBeUndefined();
    await expect(state.apply('s', [change('n', 'add', 1, 19)])).rejects.toThrow('pruned up to 20');
    expect((await state.apply('s', [change('n', 'multiply', 10, 20)])).value).toEqual({ n: 32 });
    expect(await state.prune('s')).toBe(3);
    expect([await state.get('s'), await state.sources()]).toEqual([{ timestamp: 40, value: { n: 32 } }, ['s']]);

    expect([await state.remove('s'), await state.remove('s'), await state.prune('s')]).toEqual([true, false, 0]);
    expect(await context.records.log.keys([''])).toEqual([]);
    expect((await state.apply('s', [change('n', 'add', 1, 0)])).value).toEqual({ n: 1 });
  });

  test('keeps its history straight while it is pruned and written', async () => {
    const { state } = context.records;
    await state.apply(
      's',
      times(1200, (i) => change('n', 'add', 1, i + 1)),
    );
    const seen = [];
    for await (const { timestamp, value } of state.history('s')) {
      seen.push(timestamp);
      expect(value.n).toBe(timestamp);
      if (timestamp !== 500) continue;
      await context.other.state.prune('s', { to: 1100 });
      await context.other.state.apply('s', [change('n', 'add', 1, 1201)]);
    }
    expect(seen).toEqual([...times(999, (i) => i + 1), ...times(102, (i) => 1100 + i)]);
  });

  test('loses no update among many writers', async () => {
    const add = (i) => (i % 2 ? context.records : context.other).state.apply('s', [change('n', 'add', 1)]);
    const results = await Promise.all(times(200, add));
    expect(results.map(({ value }) => value.n).sort((a, b) => a - b)).toEqual(times(200, (i) => i + 1));
  });
}
