import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { AGGREGATORS } from '../../src/aggregate/aggregators.js';
import { hasShared, sharedPath } from '../support/requirements.js';
import { expectClose, runQuery } from './run-query.js';

const FOLDER = 'vectors/redistimeseries';
const NAMES = AGGREGATORS.map(({ name }) => name);

function plain(reply) {
  return reply.array?.map(plain) ?? Number(reply.int ?? reply.simple ?? reply.double);
}

/** The query that a recorded range command stands for, if it uses only options that the engine has. */
function translate([, , fromText, toText, ...words]) {
  const options = words.map((word) => word.toLowerCase());
  const after = (option, n = 1) => (options.includes(option) ? options[options.indexOf(option) + n] : undefined);
  const from = fromText === '-' ? 0 : Number(fromText);
  const to = toText === '+' ? Number.MAX_SAFE_INTEGER : Number(toText);
  const aggregator = after('aggregation');
  const width = Number(after('aggregation', 2));
  if (!NAMES.includes(aggregator) || options.includes('filter_by_ts') || options.includes('latest')) return undefined;
  const origin = { '-': from, start: from, '+': to, end: to }[after('align')] ?? Number(after('align') ?? 0);
  const values = after('filter_by_value') && { min: +after('filter_by_value'), max: +after('filter_by_value', 2) };
  const shift = { '+': width, end: width, '~': width >> 1, mid: width >> 1 }[after('buckettimestamp')] ?? 0;
  const shape = { shift, count: Number(after('count', 1) ?? NaN), withEmpty: options.includes('empty') };
  if (aggregator === 'count' && options.filter((word) => word === 'count').length > 1) return undefined;
  if (aggregator === 'count') shape.count = NaN;
  return { query: { from, to, aggregator, width, origin, values }, ...shape };
}

async function check(samples, { send, reply }, { query, shift, count, withEmpty }) {
  const { k: points = [] } = await runQuery([{ key: 'k', labels: {}, samples }], query);
  const actual = points.map(([time, value]) => [Math.max(0, time) + shift, value]);
  if (send[0] === 'TS.REVRANGE') actual.reverse();
  const recorded = plain(reply);
  if (!withEmpty) return expectClose(actual.slice(0, count || undefined), recorded, send.join(' '));
  // The rows that EMPTY adds are the command's own; the others must agree.
  const times = new Set(actual.map(([time]) => time));
  const shared = recorded.filter(([time]) => times.has(time));
  expectClose(count ? actual.slice(0, shared.length) : actual, shared, send.join(' '));
}

describe.runIf(hasShared(FOLDER))('aggregation as recorded from RedisTimeSeries', () => {
  test.each([
    ['aggregation.jsonl', 250],
    ['random-range.jsonl', 200],
  ])('%s', async (file, leastChecked) => {
    let checked = 0;
    for (const line of readFileSync(sharedPath(`${FOLDER}/${file}`), 'utf8')
      .trim()
      .split('\n')) {
      const stored = new Map();
      for (const step of JSON.parse(line).steps) {
        const [command, ...words] = step.send;
        if (step.reply.error) continue;
        if (command === 'TS.MADD' || command === 'TS.ADD') {
          for (let i = 0; i < (command === 'TS.ADD' ? 3 : words.length); i += 3) {
            stored.set(words[i], (stored.get(words[i]) ?? new Map()).set(Number(words[i + 1]), Number(words[i + 2])));
          }
        } else if (command === 'TS.RANGE' || command === 'TS.REVRANGE') {
          const translation = translate(step.send);
          if (!translation) continue;
          await check(
            [...(stored.get(words[0]) ?? [])].sort(([a], [b]) => a - b),
            step,
            translation,
          );
          checked++;
        } else if (['TS.DEL', 'TS.INCRBY', 'TS.CREATERULE'].includes(command)) break;
      }
    }
    expect(checked).toBeGreaterThanOrEqual(leastChecked);
  });
});
