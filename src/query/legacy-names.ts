import { makeLabels, NAME_LABEL, type LabelPair, type Labels } from '../model/labels.js';

// Prometheus 2 knows only these names. Any other is shown to it in Prometheus 3's "value encoding": `U__`, then the
// name with each `_` doubled and each other forbidden character as `_<its code point in hex>_`.
const METRIC_NAME = /^[a-zA-Z_:][a-zA-Z0-9_:]*$/;
const LABEL_NAME = /^[a-zA-Z_][a-zA-Z0-9_]*$/;
const ESCAPED_IN_METRIC_NAME = /^[0-9]|[^a-zA-Z0-9:]/gu;
const ESCAPED_IN_LABEL_NAME = /^[0-9]|[^a-zA-Z0-9]/gu;
const PREFIX = 'U__';
const MAX_CODE_POINT = 0x10ffff;

export function needsLegacyNames(userAgent: string | undefined): boolean {
  return userAgent?.startsWith('Prometheus/2.') ?? false;
}

export function isLegacyMetricName(name: string): boolean {
  return METRIC_NAME.test(name);
}

export function isLegacyLabelName(name: string): boolean {
  return LABEL_NAME.test(name);
}

export function escapeMetricName(name: string): string {
  return METRIC_NAME.test(name) ? name : encode(name, ESCAPED_IN_METRIC_NAME);
}

export function escapeLabels(labels: Labels): Labels {
  const pairs = [...labels].map(([name, value]): LabelPair => {
    if (name === NAME_LABEL) return [name, escapeMetricName(value)];
    return [mustEscape(name, labels) ? encode(name, ESCAPED_IN_LABEL_NAME) : name, value];
  });
  return makeLabels(pairs);
}

/** A label that is really named `U__…` makes way if another of the series is shown so: a repeat fails a whole read. */
function mustEscape(name: string, labels: Labels): boolean {
  if (!LABEL_NAME.test(name)) return true;
  const rival = unescapeName(name);
  return rival !== name && labels.has(rival) && mustEscape(rival, labels);
}

/** The name that an escaped name stands for. Any other name stands for itself. */
export function unescapeName(name: string): string {
  if (!name.startsWith(PREFIX)) return name;
  const original = name.slice(PREFIX.length).replace(/_([0-9a-f]{0,6})_/g, (_, hex: string) => {
    return hex === '' ? '_' : String.fromCodePoint(Math.min(parseInt(hex, 16), MAX_CODE_POINT));
  });
  const spellings = [encode(original, ESCAPED_IN_METRIC_NAME), encode(original, ESCAPED_IN_LABEL_NAME)];
  return spellings.includes(name) ? original : name;
}

function encode(name: string, escaped: RegExp): string {
  return PREFIX + name.replace(escaped, (char) => (char === '_' ? '__' : `_${char.codePointAt(0)!.toString(16)}_`));
}
