import { quote } from '../../model/errors.js';
import { compareText, NAME_LABEL, type LabelPair, type Labels } from '../../model/labels.js';

export const DATABASE_LABEL = 'db';
/** The field that adds nothing to its series' name. */
const PLAIN_FIELD = 'value';

/** What the series of one line have in common. */
export interface Measurement {
  readonly name: string;
  /** In order, with a place kept for the series' name. */
  readonly labels: readonly LabelPair[];
}

/** Reads `measurement,tag=value,...`, or says why it cannot. */
export function parseMeasurement(text: string, database: string): Measurement | string {
  const [name, ...tags] = text.split(/(?<!\\),/);
  if (name === '') return 'the measurement is empty';
  const labels = new Map([[NAME_LABEL, '']]);
  for (const tag of tags) {
    const [key, value, surplus] = tag.split(/(?<!\\)=/).map(unescapeName);
    if (!key || !value || surplus !== undefined) return `the tag ${quote(tag)} is not of the form name=value`;
    if (labels.has(key)) return `the label ${quote(key)} is given twice`;
    labels.set(key, value);
  }
  if (database !== '' && !labels.has(DATABASE_LABEL)) labels.set(DATABASE_LABEL, database);
  return { name: name.replace(/\\([, ])/g, '$1'), labels: [...labels].sort((a, b) => compareText(a[0], b[0])) };
}

export function labelsOfField({ name, labels }: Measurement, field: string): Labels {
  return new Map(labels).set(NAME_LABEL, field === PLAIN_FIELD ? name : `${name}_${unescapeName(field)}`);
}

function unescapeName(text: string): string {
  return text.includes('\\') ? text.replace(/\\([,= ])/g, '$1') : text;
}
