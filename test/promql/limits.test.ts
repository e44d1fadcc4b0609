import { expect, test } from 'vitest';
import { LimitError } from '../../src/model/errors.js';
import { formatQuery, parseQuery } from '../../src/promql/index.js';
import { memoryReader } from '../support/memory-reader.js';
import { runQuery } from './run-query.js';

const SECOND = 1000;

/** Series `x{i="0"}` and so on, with a sample for every second since 1970 whose value is that second. */
function endlessReader(seriesCount) {
  const labelled = Array.from({ length: seriesCount }, (_, i) => ({ labels: { __name__: 'x', i: `${i}` } }));
  const reader = {
    ...memoryReader(labelled),
    openScans: 0,
    async *scan(ids, { from, to }, { reverse } = {}) {
      const last = Math.floor(to / SECOND);
      reader.openScans++;
      try {
        for (const id of ids) {
          for (let start = reverse ? last : Math.max(0, Math.ceil(from / SECOND)); start <= last; start += 1000) {
            const values = new Float64Array(Math.min(1000, last - start + 1)).map((_, i) => start + i);
            yield { id, timestamps: values.map((second) => second * SECOND), values };
          }
        }
      } finally {
        reader.openScans--;
      }
    },
  };
  return reader;
}

const nest = (open, inner, close, levels) => open.repeat(levels) + inner + close.repeat(levels);

test.each([
  ['parentheses', (levels) => nest('(', 'x', ')', levels)],
  ['signs', (levels) => nest('-', 'x', '', levels)],
  ['calls', (levels) => nest('abs(', 'x', ')', levels)],
  ['aggregations', (levels) => nest('topk(1, ', 'x', ')', levels)],
  ['a chain to the left', (levels) => nest('', 'x', ' or x', levels)],
  ['a chain to the right', (levels) => nest('x ^ ', 'x', '', levels)],
  ['subqueries', (levels) => nest('max_over_time(', 'x', '[1s:1s])', levels / 2)],
  ['a duration', (levels) => `x offset ${nest('(', '1', ')', levels - 2)}`],
])('%s can be nested 500 levels deep, and no deeper', async (_, write) => {
  expect((await runQuery(endlessReader(1), write(500), SECOND)).result.series).toHaveLength(1);
  expect(formatQuery(await parseQuery(write(500)))).toContain('x');
  for (const levels of [504, 4000])
    await expect(parseQuery(write(levels))).rejects.toThrow('more than 500 levels deep');
});

test.each([
  [`x{a="${'b'.repeat(1 << 20)}"}`, 'longer than 1048576 characters'],
  ['1 + '.repeat(30_000), 'more than 50000 tokens'],
  [`sum by (${'a,'.repeat(1001)}) (x)`, 'more than 1000 items in by(...)'],
  ['max_over_time(x[1y:1s])', 'has 31536000 steps, and the limit is 1100000'],
  [nest('label_join(', 'x', ', "i", "", "i", "i")', 40), 'label value that is longer than 65536'],
  [`label_replace(${nest('label_join(', 'x', ', "i", "", "i", "i")', 15)}, "a", "", "i", "(.?){900}.*")`, 'too large'],
])('query %# is refused', async (text, problem) => {
  await expect(runQuery(endlessReader(1), text, 0)).rejects.toThrow(problem);
});

test('the steps of a subquery count over the whole range of its query', async () => {
  const range = { from: 0, to: 2e6 * SECOND, step: 1e5 * SECOND };
  await expect(runQuery(endlessReader(1), 'max_over_time(x[1m:1s])', range)).rejects.toThrow('2000060 steps');
});

const THOUSAND_STEPS = { from: 60 * SECOND, to: 1059 * SECOND, step: SECOND };

test.each([
  'sum(rate(x[1m]))',
  'stddev(x)',
  'topk(2, x)',
  'count(limitk(5, x))',
  'sum(x / on() group_left max(x))',
  'sum(x and x or x)',
  'sum(label_replace(x, "j", "$1", "i", "(.*)"))',
  'max(max_over_time(rate(x[1m])[1m:1s]))',
])('%s holds a small part of the 300,000 points that it reads', async (text) => {
  const { result } = await runQuery(endlessReader(300), text, THOUSAND_STEPS, { maxQueryPoints: 25_000 });
  expect(result.series[0].values).toHaveLength(1000);
});

test.each(['x', 'quantile(0.5, x)', 'sum(x + x)', 'sum by (i) (x) > Inf', 'count(topk(100, x))'])(
  '%s is stopped when it holds too much',
  async (text) => {
    const reader = endlessReader(300);
    await expect(runQuery(reader, text, THOUSAND_STEPS, { maxQueryPoints: 25_000 })).rejects.toThrow(LimitError);
    expect(reader.openScans).toBe(0);
  },
);

test('one long series is held a window at a time', async () => {
  const range = { from: 3600 * SECOND, to: 1e6 * SECOND, step: 100 * SECOND };
  const text = 'sum_over_time(x[1h]) - 3600 * x + x - last_over_time(x[1h:1s])';
  const { result } = await runQuery(endlessReader(1), text, range, { maxQueryPoints: 120_000 });
  expect(result.series[0].values).toEqual(new Float64Array(9965).fill((-3600 * 3599) / 2));
  const tooWide = runQuery(endlessReader(1), 'sum_over_time(x[1w])', range.to, { maxQueryPoints: 120_000 });
  await expect(tooWide).rejects.toThrow('--max-query-points');
});

test('groups count against the limit on series', async () => {
  const answering = runQuery(endlessReader(1), 'count(count_values("v", x))', THOUSAND_STEPS, { maxQuerySeries: 999 });
  await expect(answering).rejects.toThrow('--max-query-series');
});

test.each([
  'sum(count_over_time(x[200y]) and x)',
  'quantile_over_time(0.5, x[1d])',
  'max_over_time(mad_over_time(vector(time())[1d:1s])[1w:1s])',
])('%s lets the event loop turn, and stops when told to', async (text) => {
  // Each would run for many minutes, and the reader itself never waits or looks at the signal.
  const reader = endlessReader(10_000);
  const controller = new AbortController();
  const reason = new Error('stop');
  let turns = 0;
  const turn = () => (++turns < 20 ? setImmediate(turn) : controller.abort(reason));
  setImmediate(turn);
  const range = { from: 1e5 * SECOND, to: 2e5 * SECOND, step: 10 * SECOND };
  await expect(runQuery(reader, text, range, { signal: controller.signal })).rejects.toBe(reason);
  expect(reader.openScans).toBe(0);
});
