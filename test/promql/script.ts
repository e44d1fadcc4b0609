// Reads scripts in Prometheus's test language: data, queries and their answers.
import { unescapeString } from '../../src/model/selector.js';
import { parseDuration } from '../../src/model/time.js';
import { isNumber, nativeTwinsOf, parseNumber, parseSeries, toStored } from './notation.js';

const COMMAND = /^(load|clear$|eval)/;
const EVAL =
  /^eval(?:_(fail|warn|info|ordered))?\s+(?:instant(?:\s+at\s+(\S+))?|range\s+from\s+(\S+)\s+to\s+(\S+)\s+step\s+(\S+))\s+(.+)$/;
const EXPECT = /^expect\s+(fail|warn|info|no_warn|no_info|ordered)(?:\s+(msg|regex):\s*(.*))?$/;
const EXPECT_RANGE = /^expect range vector from (\S+) to (\S+) step (\S+)$/;

/** Each evaluation of a script, with the series that are loaded by then. */
export function parseScript(text) {
  const blocks = [];
  for (const [i, raw] of text.split('\n').entries()) {
    const line = raw.trim();
    if (line === '' || line.startsWith('#')) continue;
    if (COMMAND.test(line) && !/^(load|eval)\w*\{/.test(line)) blocks.push({ command: line, line: i + 1, body: [] });
    else blocks.at(-1).body.push(line);
  }
  const cases = [];
  let data = [];
  for (const { command, line, body } of blocks) {
    if (command === 'clear') data = [];
    else if (command.startsWith('load')) data = load(data, command, body);
    else cases.push({ line, data, ...parseEvaluation(command, body) });
  }
  return cases;
}

function parseTime(text = '0') {
  return isNumber(text) ? Number(text) * 1000 : parseDuration(text);
}

function load(data, command, body) {
  const [keyword, interval] = command.split(/\s+/);
  const keyOf = ({ labels }) => JSON.stringify(Object.entries(labels).sort());
  // Within one load, a repeated series replaces the first.
  const given = [...new Map(body.map(parseSeries).map((series) => [keyOf(series), series])).values()];
  const all = new Map(data.map((series) => [keyOf(series), series]));
  for (const series of keyword === 'load_with_nhcb' ? [...given, ...nativeTwinsOf(given)] : given) {
    const samples = new Map(all.get(keyOf(series))?.samples);
    series.values.forEach((value, i) => value !== undefined && samples.set(i * parseTime(interval), toStored(value)));
    all.set(keyOf(series), { labels: series.labels, samples: [...samples].sort(([a], [b]) => a - b) });
  }
  return [...all.values()];
}

function parseEvaluation(command, body) {
  const [, suffix, at, from, to, step, query] = EVAL.exec(command) ?? [];
  if (!query) throw new Error(`cannot read the command ${command}`);
  const range = step && { from: parseTime(from), to: parseTime(to), step: parseTime(step) };
  const time = parseTime(at);
  const expected = { series: [], from: range ? range.from : time, step: range ? range.step : 0 };
  if (suffix) expected[suffix] = [];
  for (const line of body) {
    const [, kind, form, text] = EXPECT.exec(line.replace(/^expected_fail_(?:message|(regex)p) /, oldFailure)) ?? [];
    const steps = EXPECT_RANGE.exec(line);
    if (kind) (expected[kind] ??= []).push(...(form ? [form === 'msg' ? text : new RegExp(text)] : []));
    else if (steps) Object.assign(expected, { matrix: true, from: parseTime(steps[1]), step: parseTime(steps[3]) });
    else if (line.startsWith('expect string ')) expected.string = parseString(line.slice('expect string '.length));
    else if (isNumber(line)) expected.scalar = parseNumber(line);
    else expected.series.push(parseSeries(line));
  }
  return { query, time, range, expected };
}

function oldFailure(_, form = 'msg') {
  return `expect fail ${form}: `;
}

function parseString(literal) {
  return literal[0] === '`' ? literal.slice(1, -1) : unescapeString(literal.slice(1, -1));
}
