import type { SeriesId } from '../../../model/series.js';
import type { Call, Endpoint } from './endpoint.js';
import { matchingIds } from './matching.js';
import { MATCH, missing, ParameterError } from './parameters.js';

const PARAMETERS = [MATCH, 'start', 'end', 'timeout'];

export const DELETION_ENDPOINTS: readonly Endpoint[] = [
  { path: '/admin/tsdb/delete_series', answer: deleteSeries },
  { path: '/admin/tsdb/clean_tombstones', answer: ({ engine }) => engine.compact() },
];

/** Deletes exactly what the same selectors would show. */
async function deleteSeries(call: Call): Promise<void> {
  const { engine, parameters, signal } = call;
  // A bound that was misspelled and ignored would delete more than was meant.
  const unknown = parameters.names().find((name) => !PARAMETERS.includes(name));
  if (unknown !== undefined) throw new ParameterError(unknown, `the parameters are ${PARAMETERS.join(', ')}`);
  const range = parameters.rangeIfGiven();
  if (range && range.from > range.to) throw new ParameterError('end', 'end timestamp must not be before start time');
  const selectors = await parameters.selectors(signal);
  if (selectors.length === 0) missing(MATCH);

  // All are found before any is deleted: a failure then deletes nothing, and no twin loses its `__key__` midway.
  const doomed = new Set<SeriesId>();
  for (const matchers of selectors) for (const id of await matchingIds(matchers, undefined, call)) doomed.add(id);
  await engine.delete([...doomed], range);
}
