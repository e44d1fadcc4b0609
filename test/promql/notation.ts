// The notation of series and points in Prometheus's test language.
import { CUSTOM_SCHEMA } from '../../src/model/histogram.js';
import { findClosingQuote, parseSelectorTerms } from '../../src/model/selector.js';
import { STALE } from '../support/memory-reader.js';

const NUMBER = String.raw`[+-]?(?:inf|nan|(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)`;
const VALUE = String.raw`${NUMBER}|\{\{[^}]*\}\}`;
const POINTS = new RegExp(String.raw`\s*(_|stale|${VALUE})(?:(?:([+-])(${VALUE}))?x(\d+))?(?=\s|$)`, 'giy');

export function parseNumber(text) {
  return Number(text.replace(/inf$/i, 'Infinity'));
}

export function isNumber(text) {
  return new RegExp(`^${NUMBER}$`, 'i').test(text);
}

/** `name{a="b"} 1 2+1x3` as labels and a list of values, in which a gap is `undefined`. */
export function parseSeries(line) {
  let end = /^[^\s{]*/.exec(line)[0].length;
  const braces = /^\s*\{(?!\{)/.exec(line.slice(end));
  if (braces) {
    for (end += braces[0].length; line[end] !== '}'; end++) {
      if (end >= line.length) throw new Error(`unclosed braces in ${line}`);
      if (`"'`.includes(line[end])) end = Math.max(end, findClosingQuote(line, end));
    }
    end++;
  }
  const selector = line.slice(0, end);
  const terms = /^\{\s*\}$/.test(selector) ? [] : parseSelectorTerms(selector);
  const labels = Object.fromEntries(terms.filter(({ value }) => value).map(({ name, value }) => [name, value]));
  return {
    labels,
    values: parsePoints(
      line
        .slice(end)
        .replace(/\s+#.*/, '')
        .trim(),
    ),
  };
}

function parsePoints(text) {
  const matches = [...text.matchAll(POINTS)];
  if (matches.map(([all]) => all).join('') !== text) throw new Error(`cannot read the points ${text}`);
  return matches.flatMap(([, first, sign, increment, times]) => {
    if (first === '_') return new Array(Number(times ?? 1)).fill(undefined);
    const values = [parseValue(first)];
    for (let i = 0; i < Number(times ?? 0); i++) {
      values.push(increment ? advance(values[i], parseValue(increment), sign === '-' ? -1 : 1) : values[0]);
    }
    return values;
  });
}

function parseValue(text) {
  if (text === 'stale') return STALE;
  if (!text.startsWith('{{')) return parseNumber(text);
  const fields = Object.fromEntries([...text.matchAll(/(\w+):\s*(\[[^\]]*\]|[^\s}]+)/g)].map(([, ...field]) => field));
  const number = (name) => parseNumber(fields[name] ?? '0');
  const list = (name) => (fields[name]?.match(/[^\s[\]]+/g) ?? []).map(parseNumber);
  const side = (prefix) => new Map(list(`${prefix}buckets`).map((count, i) => [number(`${prefix}offset`) + i, count]));
  return {
    schema: number('schema'),
    count: number('count'),
    sum: number('sum'),
    zeroCount: number('z_bucket'),
    zeroThreshold: number('z_bucket_w'),
    customBounds: list('custom_values'),
    positive: side(''),
    negative: side('n_'),
    hint: fields.counter_reset_hint,
  };
}

function advance(value, increment, sign) {
  if (typeof value === 'number') return value + sign * increment;
  if (increment.schema < value.schema) throw new Error('an increment may not have a coarser schema');
  const next = { ...value, hint: increment.hint === 'gauge' ? 'gauge' : value.hint };
  for (const part of ['count', 'sum', 'zeroCount']) next[part] += sign * increment[part];
  for (const side of ['positive', 'negative']) {
    next[side] = new Map(value[side]);
    for (const [fine, count] of increment[side]) {
      const index = Math.ceil(fine / 2 ** (increment.schema - value.schema)) + 0;
      next[side].set(index, (next[side].get(index) ?? 0) + sign * count);
    }
  }
  return next;
}

/** A value of the notation as a store holds it. */
export function toStored(value) {
  if (typeof value !== 'object') return value;
  const { hint = 'unknown', positive, negative, customBounds, ...numbers } = value;
  const spanned = (buckets) => {
    const indexes = [...buckets.keys()].sort((a, b) => a - b);
    return {
      spans: indexes.map((index, i) => ({ offset: i === 0 ? index : index - indexes[i - 1] - 1, length: 1 })),
      counts: Float64Array.from(indexes, (index) => buckets.get(index)),
    };
  };
  const sides = { positive: spanned(positive), negative: spanned(negative) };
  return { ...numbers, ...sides, integral: false, resetHint: hint, customBounds: Float64Array.from(customBounds) };
}

/** The native histograms, with custom buckets, that the classic ones among some series amount to. */
export function nativeTwinsOf(series) {
  const twins = new Map();
  for (const { labels, values } of series) {
    const { __name__: name = '', le, ...rest } = labels;
    const [, base, part] = /^(.*)_(bucket|sum|count)$/.exec(name) ?? [];
    if (!part || (part === 'bucket' && !isNumber(le ?? ''))) continue;
    const key = JSON.stringify([base, Object.entries(rest).sort()]);
    if (!twins.has(key)) twins.set(key, { labels: { __name__: base, ...rest }, instants: [] });
    values.forEach((value, i) => {
      if (typeof value !== 'number') return;
      const instant = (twins.get(key).instants[i] ??= { bucket: new Map() });
      if (part === 'bucket') instant.bucket.set(parseNumber(le), value);
      else instant[part] = value;
    });
  }
  return [...twins.values()].map(({ labels, instants }) => ({ labels, values: Array.from(instants, nativeOf) }));
}

function nativeOf(instant) {
  if (!instant) return undefined;
  const bounds = [...instant.bucket.keys()].sort((a, b) => a - b);
  const { sum = 0, count = instant.bucket.get(bounds.at(-1)) ?? 0 } = instant;
  const customBounds = bounds.filter((bound) => bound < Infinity);
  const cumulative = [...customBounds.map((bound) => instant.bucket.get(bound)), count];
  const positive = new Map(cumulative.map((total, i) => [i, total - (cumulative[i - 1] ?? 0)]));
  return {
    schema: CUSTOM_SCHEMA,
    count,
    sum,
    zeroCount: 0,
    zeroThreshold: 0,
    customBounds,
    positive,
    negative: new Map(),
  };
}
