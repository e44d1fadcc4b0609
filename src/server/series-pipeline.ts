import { KeysAsNames } from '../engine/series/keys-as-names.js';
import { InputError, quote } from '../model/errors.js';
import { withoutStaleMarkers } from '../model/samples.js';
import { parseSelector } from '../model/selector.js';
import type { SeriesReader } from '../model/series-reader.js';
import { checkName, checkPeriod } from '../records/input/arguments.js';
import type { Period } from '../records/input/options.js';
import type { Pipeline } from '../records/pipeline/pipeline.js';
import { samplePipeline } from '../records/pipeline/sources.js';

/** Joins the engine to the records' pipeline, neither of which knows the other. */
export function seriesPipeline(
  store: SeriesReader,
  selector: string,
  options: Period & { reverse?: boolean } = {},
): Pipeline<number> {
  const reader = new KeysAsNames(store);
  const [matchers, range] = [parseSelector(checkName(selector, 'selector')), checkPeriod(options, 'reverse')];
  const { reverse = false } = options;
  return samplePipeline(async function* () {
    const ids = await reader.select(matchers);
    if (ids.length > 1) {
      const examples = (await reader.describe(ids.slice(0, 2))).map(({ key }) => key).join(' and ');
      throw new InputError(`${quote(selector)} matches ${ids.length} series, such as ${examples}: narrow it to one`);
    }
    for await (const run of reader.scan(ids, range, { reverse })) yield withoutStaleMarkers(run);
  }, reverse);
}
