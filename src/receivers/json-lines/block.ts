import { InputError, messageOf, quote } from '../../model/errors.js';
import { makeLabels, type LabelPair, type Labels } from '../../model/labels.js';
import type { SeriesBlock } from '../../model/series-block.js';
import { isObject } from '../../model/written.js';
import { readHistogram, spellHistogram } from './histograms.js';
import { readRules, readSettings } from './settings.js';
import { checkFields } from './shapes.js';
import { describeItem, readColumn, spellColumn } from './values.js';

// One block a line. For a receiver's floats this is the form of VictoriaMetrics, so that each reads the other's.

export const JSON_LINES_TYPE = 'application/x-ndjson';

/** A line that names none is of version 1. */
const VERSION = 1;
const FIELDS = ['metric', 'timestamps', 'values', 'histograms', 'key', 'settings', 'rules', 'tierStepMs', 'version'];
const LONE_SURROGATE = /\p{Cs}/u;

/** Times that would be of our age if they were seconds or microseconds. A line vouches for them by naming its version. */
export function hasUnlikelyTimes({ timestamps: [first] }: SeriesBlock): boolean {
  return (first >= 1e8 && first < 1e10) || (first >= 1e14 && first < 1e16);
}

/** With its newline. */
export function spellBlock(block: SeriesBlock): string {
  const { labels, key, settings, rules, tierStepMs, timestamps, values, histograms } = block;
  const version = hasUnlikelyTimes(block) ? VERSION : undefined;
  const head = JSON.stringify({ metric: Object.fromEntries(labels), key, settings, rules, tierStepMs, version });
  if (timestamps.length === 0) return `${head}\n`;
  const samples = histograms
    ? `"histograms":[${histograms.map(spellHistogram).join()}]`
    : `"values":${spellColumn(values)}`;
  return `${head.slice(0, -1)},"timestamps":${JSON.stringify(Array.from(timestamps))},${samples}}\n`;
}

/** A line is taken whole, or an `InputError` says why not. */
export function readBlock(line: string): SeriesBlock {
  const json = parseObject(line);
  const { version = VERSION, metric, key, settings, rules, tierStepMs } = json;
  if (version !== VERSION)
    throw new InputError(`its version is ${describeItem(version)}, and this release reads ${VERSION}`);
  checkFields(json, FIELDS);
  const labels = readLabels(metric);
  if (key === undefined) {
    if (settings !== undefined || rules !== undefined) throw new InputError('settings and rules need a key');
    if (labels.size === 0) throw new InputError('it has no key, and metric has no name and no label');
  }
  return {
    labels,
    key: key === undefined ? undefined : readText(key, 'key'),
    settings: settings === undefined ? undefined : readSettings(settings, labels),
    rules: rules === undefined ? undefined : readRules(rules),
    tierStepMs: typeof tierStepMs === 'number' ? tierStepMs : undefined,
    ...readSamples(json),
  };
}

function parseObject(line: string): Record<string, unknown> {
  let json: unknown;
  try {
    json = JSON.parse(line);
  } catch (error) {
    throw new InputError(`it is not a whole JSON object: ${messageOf(error)}`);
  }
  if (isObject(json)) return json;
  throw new InputError('it is not a JSON object: write one object on each line, with no list around them');
}

function readLabels(metric: unknown): Labels {
  if (!isObject(metric))
    throw new InputError('metric is not an object of labels, such as {"__name__":"up","job":"api"}');
  const pair = (name: string): LabelPair => [
    readText(name, 'a label name'),
    readText(metric[name], `the label ${quote(name)}`),
  ];
  return makeLabels(Object.keys(metric).map(pair));
}

function readText(value: unknown, what: string): string {
  if (typeof value !== 'string') throw new InputError(`${what} is ${describeItem(value)}, and not a string`);
  if (LONE_SURROGATE.test(value)) throw new InputError(`${what} has half a surrogate pair, which UTF-8 cannot hold`);
  return value;
}

function readSamples(json: Record<string, unknown>): Pick<SeriesBlock, 'timestamps' | 'values' | 'histograms'> {
  if (json.values !== undefined && json.histograms !== undefined) {
    throw new InputError('it has both values and histograms: give each a line of its own');
  }
  const kind = json.histograms === undefined ? 'values' : 'histograms';
  const [times, items] = ['timestamps', kind].map((name): unknown[] => {
    const list = json[name] ?? [];
    if (Array.isArray(list)) return list;
    throw new InputError(`${name} is not a list`);
  });
  if (times.length !== items.length)
    throw new InputError(`it has ${times.length} timestamps and ${items.length} ${kind}`);
  const wrong = times.findIndex((time) => !Number.isSafeInteger(time));
  if (wrong >= 0)
    throw new InputError(`the timestamp ${describeItem(times[wrong])} is not a whole number of milliseconds`);
  const timestamps = new Float64Array(times as number[]).map((time) => time + 0);
  if (kind === 'values') return { timestamps, values: readColumn(items) };
  return { timestamps, values: new Float64Array(items.length), histograms: items.map(readHistogram) };
}
