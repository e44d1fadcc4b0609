// Runs the cases of a script against the evaluator.
import { afterAll, expect, test } from 'vitest';
import { InputError } from '../../src/model/errors.js';
import { STALE_SUM_BITS } from '../../src/model/histogram.js';
import { formatQuery, parseQuery } from '../../src/promql/index.js';
import { memoryReader, STALE } from '../support/memory-reader.js';
import { engineOn, openStore, writeRows } from '../support/store.js';
import { runQuery } from './run-query.js';
import { parseScript } from './script.js';

const TOLERANCE = 1e-6;
const MINUTE = 60_000;
/** What makes an instant query differ from the same instant in a range query. */
const DEPENDS_ON_RANGE = /\b(start|end|step|range)\(\)/i;

/** Declares a test for each evaluation, which is checked on short runs from memory and on the embedded store. */
export function testScript(text) {
  let loaded;
  afterAll(() => loaded?.store.close());
  for (const evaluation of parseScript(text)) {
    test(`line ${evaluation.line}: ${evaluation.query}`, async () => {
      if (loaded?.data !== evaluation.data) {
        await loaded?.store.close();
        loaded = { data: evaluation.data, store: await storeOf(evaluation.data) };
      }
      await check(evaluation, memoryReader(evaluation.data));
      await check(evaluation, loaded.store);
    });
  }
}

/** The older half of each series is in a part, and the newer half in the head. */
async function storeOf(data) {
  const store = await openStore();
  const engine = engineOn(store);
  const rowsOf = (older) =>
    data.flatMap(({ labels, samples }) =>
      samples
        .filter((_, i) => i < samples.length / 2 === older)
        .map(([time, value]) => [labels, time, value === STALE ? STALE_SUM_BITS : value]),
    );
  await writeRows(engine, rowsOf(true));
  await store.flush();
  await writeRows(engine, rowsOf(false));
  return store;
}

export async function check({ query, time, range, expected }, reader) {
  const answering = runQuery(reader, query, range || time);
  if (expected.fail) {
    const error = await answering.catch((thrown) => thrown);
    expect(error).toBeInstanceOf(InputError);
    return checkNotes([error.message], expected.fail);
  }
  const { result, warnings, infos } = await answering;
  checkNotes(warnings, expected.warn, expected.no_warn);
  checkNotes(infos, expected.info, expected.no_info);
  if ('string' in expected) return expect(result).toMatchObject({ type: 'string', value: expected.string });
  if ('scalar' in expected) {
    expect(result.type).toBe('scalar');
    return expect(snap(result.value, expected.scalar)).toEqual(expected.scalar);
  }
  const series =
    result.type === 'scalar' ? [{ labels: [], timestamps: [time], values: [result.value] }] : result.series;
  expect(result.type === 'matrix').toBe(Boolean(range || expected.matrix));
  checkSeries(series, expected);

  // The same must come of the query's standard spelling, and for an instant, in the middle of a range.
  const respelled = formatQuery(await parseQuery(query));
  if (range || expected.matrix || DEPENDS_ON_RANGE.test(query)) {
    expect((await runQuery(reader, respelled, range || time)).result).toEqual(result);
  } else {
    const around = await runQuery(reader, respelled, { from: time - MINUTE, to: time + MINUTE, step: MINUTE });
    checkSeries(around.result.series, { ...expected, ordered: false }, (at) => at === time);
  }
}

/** Each note must be expected, and each expectation met. An expectation without a text takes any note. */
function checkNotes(notes, patterns, forbidden) {
  if (forbidden) expect(notes).toEqual([]);
  if (!patterns) return;
  expect(notes).not.toEqual([]);
  const fits = (note, pattern) => (typeof pattern === 'string' ? note === pattern : pattern.test(note));
  const unmet = patterns.filter((pattern) => !notes.some((note) => fits(note, pattern)));
  const unexpected = notes.filter((note) => patterns.length > 0 && !patterns.some((pattern) => fits(note, pattern)));
  expect({ unmet, unexpected }).toEqual({ unmet: [], unexpected: [] });
}

function checkSeries(series, expected, isChecked = () => true) {
  const keyOf = (pairs) => JSON.stringify([...pairs].sort());
  const wanted = expected.series.map(({ labels, values }) => {
    const points = values.map((value, i) => [expected.from + i * expected.step, withoutEmptyBuckets(value)]);
    return [keyOf(Object.entries(labels)), Object.fromEntries(points.filter(([, value]) => value !== undefined))];
  });
  const wantedByKey = Object.fromEntries(wanted);
  const found = series.flatMap(({ labels, timestamps, values, histograms }) => {
    const points = Array.from(timestamps, (at, i) => [at, histograms?.[i] ? inNotation(histograms[i]) : values[i]]);
    const checked = points.filter(([at]) => isChecked(at));
    const key = keyOf(labels);
    return checked.length === 0 ? [] : [[key, snap(Object.fromEntries(checked), wantedByKey[key])]];
  });
  const arrange = (list) => (expected.ordered ? list : list.toSorted(([a], [b]) => (a < b ? -1 : 1)));
  expect(arrange(found)).toEqual(arrange(wanted));
}

function inNotation({ layout: { negative, positive, ...scale }, numbers: [count, sum, zeroCount, ...counts], hint }) {
  const side = (indexes, skipped) => indexes.map((index, i) => [index, counts[skipped + i]]);
  const sides = { negative: side(negative, 0), positive: side(positive, negative.length) };
  return withoutEmptyBuckets({ ...scale, count, sum, zeroCount, hint, ...sides });
}

function withoutEmptyBuckets(value) {
  if (typeof value !== 'object') return value;
  const filled = (buckets) => Object.fromEntries([...buckets].filter(([, count]) => count !== 0));
  return { ...value, negative: filled(value.negative), positive: filled(value.positive) };
}

/** Replaces what is close enough with what was wanted, so that a failure shows just the real differences. */
function snap(found, wanted) {
  if (typeof found === 'number') {
    const close = found === wanted || Math.abs(found - wanted) / (Math.abs(found) + Math.abs(wanted)) < TOLERANCE;
    const overflows = Number.isFinite(found) && Math.abs(found) + Math.abs(wanted) === Infinity;
    return (overflows ? Math.abs(found / wanted - 1) < TOLERANCE : close) ? wanted : found;
  }
  if (typeof found !== 'object' || typeof wanted !== 'object') return found;
  if (Array.isArray(found)) return found.map((item, i) => snap(item, wanted[i]));
  const snapped = Object.fromEntries(Object.entries(found).map(([key, item]) => [key, snap(item, wanted[key])]));
  return 'hint' in found && wanted.hint === undefined ? { ...snapped, hint: undefined } : snapped;
}
