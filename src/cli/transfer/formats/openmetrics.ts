import { formatTime } from '../../../api/prometheus/query-api/number-text.js';
import { InputError, quote } from '../../../model/errors.js';
import { makeLabels, NAME_LABEL, spellValue } from '../../../model/labels.js';
import { findClosingQuote } from '../../../model/selector.js';
import { isLegacyLabelName, isLegacyMetricName } from '../../../query/legacy-names.js';
import { readValue } from '../../../receivers/graphite/points.js';
import { readEpoch, type TimeUnit } from '../../terminal/epoch.js';
import { readSeriesText, unflatten } from '../flat-series.js';
import { spellFloat, type FlatFormat } from '../flat-writer.js';
import type { Input } from '../input.js';
import type { Loss } from '../ledger.js';
import { defaultTime, remembering, type Reading } from '../reading.js';
import { utf8Chunks, visitLines, wholeLines } from '../text.js';

/** OpenMetrics counts seconds, and Prometheus's older text whole milliseconds, of which this many make 1973. */
const LEAST_MILLISECONDS = 1e11;
const NAME_END = /[\s{]|$/;

const EXEMPLARS: Loss = ['left out, since only samples are imported', 'exemplar'];

export async function readOpenMetrics(input: Input, reading: Reading): Promise<void> {
  const { flags, uploader, ledger } = reading;
  const seriesOf = remembering((text) => {
    const labels = makeLabels(readSeriesText(text));
    if (labels.has(NAME_LABEL)) return unflatten(labels, flags.label);
    throw new InputError('it has no metric name');
  });
  const readLine = (text: string, line: number): void => {
    if (text.startsWith('#')) return;
    const end = endOfSeries(text);
    const series = seriesOf(text.slice(0, end));
    const exemplar = text.indexOf('#', end);
    const [written, timestamp, surplus] = text
      .slice(end, exemplar < 0 ? undefined : exemplar)
      .trim()
      .split(/\s+/);
    const value = readValue(Buffer.from(written), 0, Buffer.byteLength(written));
    if (value === undefined)
      throw new InputError(written ? `the value ${quote(written)} is not a number` : 'it has no value');
    if (surplus !== undefined) throw new InputError('there is text after the timestamp');
    const time = timestamp === undefined ? defaultTime(reading, line) : readTime(timestamp, flags.timeUnit as TimeUnit);
    uploader.add(series, time, value, line);
    if (exemplar >= 0) ledger.count(EXEMPLARS);
  };
  for await (const lines of wholeLines(utf8Chunks(input, flags.encoding))) {
    visitLines(lines, ledger.refuse.bind(ledger), readLine);
    await reading.advance(input.share);
  }
}

function endOfSeries(text: string): number {
  const nameEnd = text.search(NAME_END);
  if (!text.slice(nameEnd).trimStart().startsWith('{')) return nameEnd;
  for (let at = nameEnd; at > -1 && at < text.length; at++) {
    if (text[at] === '}') return at + 1;
    if (text[at] === '"' && (at = findClosingQuote(text, at)) < 0) break;
  }
  throw new InputError('its labels are not closed');
}

function readTime(text: string, unit?: TimeUnit): number {
  const isMilliseconds = Math.abs(Number(text)) >= LEAST_MILLISECONDS && /^-?\d+$/.test(text);
  const time = readEpoch(text, unit ?? (isMilliseconds ? 'ms' : 's'));
  if (Number.isNaN(time))
    throw new InputError(`the timestamp ${quote(text)} is not a number, or is too large: see --time-unit`);
  return time;
}

/** The store does not keep types, so none is written, which means "unknown". Names beyond ASCII are quoted. */
export const OPENMETRICS_FORMAT: FlatFormat = {
  opening: '',
  closing: '# EOF\n',
  beginSeries(labels) {
    const name = labels.get(NAME_LABEL)!;
    const isPlain = isLegacyMetricName(name);
    const inner = [...labels].flatMap(([label, value]) =>
      label === NAME_LABEL ? [] : `${isLegacyLabelName(label) ? label : spellValue(label)}=${spellValue(value)}`,
    );
    if (!isPlain) inner.unshift(spellValue(name));
    const series = (isPlain ? name : '') + (inner.length > 0 ? `{${inner.join()}}` : '');
    return (time, value) => {
      const needsPoint = time % 1000 === 0 && Math.abs(time) / 1000 >= LEAST_MILLISECONDS;
      return `${series} ${spellFloat(value)} ${formatTime(time)}${needsPoint ? '.0' : ''}\n`;
    };
  },
};
