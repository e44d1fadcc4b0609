import { formatTime } from '../../api/prometheus/query-api/number-text.js';
import { InputError } from '../../model/errors.js';
import { parseDuration } from '../../model/time.js';
import { connect } from '../client/connection.js';
import { RefusedError } from '../client/failures.js';
import { NOW, rangeOf } from '../terminal/flag-values.js';
import { writeStandardOutput } from '../terminal/output.js';
import { printable } from '../terminal/printable.js';
import { csvLines, readAnswer, tableLines } from './answer.js';
import type { QueryFlags } from './command.js';

const MAX_DEFAULT_STEPS = 120;
const ROUND_STEPS = ['1s', '5s', '15s', '30s', '1m', '5m', '15m', '30m', '1h', '3h', '6h', '12h', '1d'].map(
  parseDuration,
);
const WRITE_LENGTH = 1 << 16;

export async function runQuery(query: string, flags: QueryFlags): Promise<void> {
  const [path, times] = requestOf(flags);
  const client = connect(flags);
  const json = await client.json(path, { body: new URLSearchParams({ query, ...times }) }).catch((error: unknown) => {
    // What is wrong with the query needs no address before it.
    throw error instanceof RefusedError && [400, 422].includes(error.status) ? new InputError(error.reason) : error;
  });
  const answer = readAnswer(json);
  if (!answer) throw new Error(`${client.name} does not answer as Gaugehouse does: check --url`);
  const { series, notes, data } = answer;
  for (const note of notes) process.stderr.write(`warning: ${printable(note)}\n`);

  const { format = 'table' } = flags;
  if (format === 'table' && series.length === 0) return void process.stderr.write('No series matches\n');
  const lines =
    format === 'json'
      ? [`${printable(JSON.stringify(data))}\n`]
      : format === 'csv'
        ? csvLines(series)
        : tableLines(series);
  await writeStandardOutput(gathered(lines));
}

function requestOf({ time = NOW, from, to, step }: QueryFlags): [path: string, times: Record<string, string>] {
  if (from === undefined) {
    if (to !== undefined || step !== undefined) throw new InputError('a range needs its start, such as --from -1h');
    return ['/api/v1/query', { time: formatTime(time) }];
  }
  const range = rangeOf({ from, to: to ?? NOW });
  const least = (range.to - from) / MAX_DEFAULT_STEPS;
  const day = ROUND_STEPS.at(-1)!;
  const chosen = step ?? ROUND_STEPS.find((round) => round >= least) ?? Math.ceil(least / day) * day;
  return ['/api/v1/query_range', { start: formatTime(from), end: formatTime(range.to), step: `${chosen}ms` }];
}

function* gathered(lines: Iterable<string>): Generator<string> {
  let text = '';
  for (const line of lines) {
    if ((text += line).length < WRITE_LENGTH) continue;
    yield text;
    text = '';
  }
  yield text;
}
