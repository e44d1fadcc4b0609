import { InputError } from '../../../model/errors.js';
import { evaluateInstant, evaluateRange, formatQuery } from '../../../promql/index.js';
import type { Answer as Evaluated, PromqlContext, Query } from '../../../promql/index.js';
import { jsonObject } from '../../http/json-reply.js';
import type { Call, Endpoint } from './endpoint.js';
import { TRUNCATED, type Answer } from './envelope.js';
import { missing, ParameterError } from './parameters.js';
import { QueryStatistics } from './query-statistics.js';
import { resultJson } from './result-json.js';

const MAX_INTERVALS = 11_000;

export const QUERY_ENDPOINTS: readonly Endpoint[] = [
  { path: '/query', queued: true, answer: queryInstant },
  { path: '/query_range', queued: true, answer: queryRange },
  {
    path: '/format_query',
    answer: async ({ parameters, signal }) => ({ data: [JSON.stringify(formatQuery(await parameters.query(signal)))] }),
  },
];

async function queryInstant(call: Call): Promise<Answer> {
  const time = call.parameters.time('time') ?? Date.now();
  return answerWith(call, (query, context) => evaluateInstant(query, time, context));
}

async function queryRange(call: Call): Promise<Answer> {
  const { parameters } = call;
  const from = parameters.time('start') ?? missing('start');
  const to = parameters.time('end') ?? missing('end');
  if (to < from) throw new ParameterError('end', 'end timestamp must not be before start time');
  const step = Math.round(parameters.duration('step') ?? missing('step'));
  if (step < 1) {
    throw new ParameterError(
      'step',
      'zero or negative query resolution step widths are not accepted; the least is 1ms',
    );
  }
  if (Math.floor((to - from) / step) > MAX_INTERVALS) {
    throw new InputError('exceeded maximum resolution of 11,000 points per timeseries: widen the step');
  }
  return answerWith(call, (query, context) => evaluateRange(query, { from, to, step }, context));
}

async function answerWith(
  call: Call,
  evaluate: (query: Query, context: PromqlContext) => Promise<Evaluated>,
): Promise<Answer> {
  const { parameters, reader, limits, budget, signal } = call;
  const statistics = parameters.text('stats') ? new QueryStatistics(call) : undefined;
  const limit = parameters.limit();
  const lookback = Math.ceil(parameters.duration('lookback_delta') ?? 0);
  const query = await parameters.query(signal);
  const context = { reader, limits, budget, signal, lookbackMs: lookback > 0 ? lookback : undefined };
  const { result, warnings, infos } = await evaluate(query, statistics?.watch(context) ?? context);

  const tooMany = 'series' in result && result.series.length > limit;
  const shown = tooMany ? { ...result, series: result.series.slice(0, limit) } : result;
  const data = jsonObject({ stats: statistics?.report(), resultType: result.type }, 'result', resultJson(shown));
  return { data, warnings: tooMany ? [...warnings, TRUNCATED] : warnings, infos };
}
