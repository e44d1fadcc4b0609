import { isStaleHistogram } from '../../../model/histogram.js';
import { NAME_LABEL, spellValue, type Labels } from '../../../model/labels.js';
import { isStaleMarker } from '../../../model/samples.js';
import { DEFAULT_LOOKBACK_MS, sortKeyOf } from '../../../promql/index.js';
import { isLegacyLabelName, isLegacyMetricName } from '../../../query/legacy-names.js';
import type { Call } from './endpoint.js';
import { matchingSeries } from './matching.js';
import { formatValue } from './number-text.js';
import { sortByKey } from './ordering.js';

const TEXT_FORMAT = 'text/plain; version=0.0.4; charset=utf-8';
const ANY_NAME = 'escaping=allow-utf-8';

interface Sample {
  readonly name: string;
  readonly labels: Labels;
  readonly value: number;
  readonly timestamp: number;
}

/** The newest sample of each matching series, in the text format that Prometheus scrapes. */
export async function federate(call: Call): Promise<{ type: string; text: Iterable<string> }> {
  const { request, parameters, reader, signal } = call;
  const legacyNames = !request.headers.accept?.includes(ANY_NAME);
  const now = Date.now();
  const range = { from: now - DEFAULT_LOOKBACK_MS + 1, to: now };
  const series = await matchingSeries(await parameters.selectors(signal), { range, legacyNames }, call);
  const labelsOf = new Map(series.map(({ id, labels }) => [id, labels]));

  const samples: Sample[] = [];
  let histograms = 0;
  for await (const run of reader.scan([...labelsOf.keys()], range, {
    reverse: true,
    limit: 1,
    histograms: true,
    signal,
  })) {
    const labels = labelsOf.get(run.id)!;
    if (run.histograms) histograms += Number(!isStaleHistogram(run.histograms[0]));
    else if (!isStaleMarker(run.values, 0)) {
      samples.push({ name: labels.get(NAME_LABEL)!, labels, value: run.values[0], timestamp: run.timestamps[0] });
    }
  }
  const sorted = await sortByKey(samples, ({ name, labels }) => `${name}\0${sortKeyOf(labels)}`, signal);
  return { type: legacyNames ? TEXT_FORMAT : `${TEXT_FORMAT}; ${ANY_NAME}`, text: exposition(sorted, histograms) };
}

function* exposition(samples: readonly Sample[], histograms: number): Iterable<string> {
  if (histograms > 0) yield `# ${histograms} series of native histograms left out: this format holds only numbers\n`;
  let family = '';
  for (const { name, labels, value, timestamp } of samples) {
    const plain = isLegacyMetricName(name);
    if (name !== family) yield `# TYPE ${plain ? name : spellValue(name)} untyped\n`;
    family = name;
    yield `${plain ? `${name}{` : `{${spellValue(name)},`}${spellLabels(labels)}} ${formatValue(value)} ${timestamp}\n`;
  }
}

/** An empty `instance` keeps a scraper that honours labels from adding its own. */
function spellLabels(labels: Labels): string {
  const pairs = [...labels, ...(labels.has('instance') ? [] : [['instance', '']])];
  return pairs
    .filter(([name]) => name !== NAME_LABEL)
    .map(([name, value]) => `${isLegacyLabelName(name) ? name : spellValue(name)}=${spellValue(value)}`)
    .join(',');
}
