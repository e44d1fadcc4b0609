import { isMark } from '../../engine/series/marks.js';
import { InputError, quote } from '../../model/errors.js';
import { makeLabels, NAME_LABEL, type Labels } from '../../model/labels.js';
import type { SeriesDefinition } from './interface.js';
import { readName } from './names.js';

const ENTRY_LABEL = 'entry';
/** Prometheus's readers are shown the last where two series have the same labels. */
const RESERVED = [ENTRY_LABEL, NAME_LABEL, '__key__'];

export function readLabelName(input: unknown): string {
  const name = readName(input);
  if (!RESERVED.includes(name) && !isMark(name)) return name;
  throw new InputError(`${quote(name)} cannot name an attribute, since the server sets a label of that name`);
}

/** A series' own attribute goes before the entry's of the same name. */
export function labelsOf(
  path: string,
  attributes: ReadonlyMap<string, string>,
  name: string,
  series: SeriesDefinition,
): Labels {
  return makeLabels([...new Map([...attributes, ...series.attributes]), [ENTRY_LABEL, path], [NAME_LABEL, name]]);
}
