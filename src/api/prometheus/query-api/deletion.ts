import { NAME_LABEL } from '../../../model/labels.js';
import { makeMatcher, type Matcher } from '../../../model/matchers.js';
import type { SeriesId } from '../../../model/series.js';
import { KEY_LABEL } from '../../../query/shown-series.js';
import type { Call, Endpoint } from './endpoint.js';
import { matchingIds } from './matching.js';
import { MATCH, missing, ParameterError } from './parameters.js';

const PARAMETERS = [MATCH, 'start', 'end', 'timeout'];
const NAMELESS = makeMatcher(NAME_LABEL, '=', '');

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
  if (doomed.size === 0) return;
  for (const matchers of selectors.flatMap(asStored)) await engine.delete(matchers, range, doomed);
}

/** Selectors in the store's own terms, which between them leave out no series that is shown as matching. */
function asStored(matchers: readonly Matcher[]): Matcher[][] {
  const stored = matchers.filter(({ name }) => name !== KEY_LABEL);
  const onLabels = stored.filter(({ name }) => name !== NAME_LABEL);
  return onLabels.length === stored.length ? [stored] : [stored, [...onLabels, NAMELESS]];
}
