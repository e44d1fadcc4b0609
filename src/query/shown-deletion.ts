import type { Engine } from '../engine/engine.js';
import { NAME_LABEL } from '../model/labels.js';
import { makeMatcher, type Matcher } from '../model/matchers.js';
import type { SeriesId } from '../model/series.js';
import type { TimeRange } from '../model/time.js';
import { KEY_LABEL } from './shown-series.js';

const NAMELESS = makeMatcher(NAME_LABEL, '=', '');

/** Deletes the series that these selectors were found to show, a key standing for a name, or a range of their samples. */
export async function deleteShown(
  engine: Engine,
  selectors: readonly (readonly Matcher[])[],
  found: ReadonlySet<SeriesId>,
  range: TimeRange | undefined,
): Promise<void> {
  if (found.size === 0) return;
  for (const matchers of selectors.flatMap(asStored)) await engine.delete(matchers, range, found);
}

/** Selectors in the store's own terms, which between them leave out no series that is shown as matching. */
function asStored(matchers: readonly Matcher[]): Matcher[][] {
  const stored = matchers.filter(({ name }) => name !== KEY_LABEL);
  const onLabels = stored.filter(({ name }) => name !== NAME_LABEL);
  return onLabels.length === stored.length ? [stored] : [stored, [...onLabels, NAMELESS]];
}
