import { InputError } from '../../model/errors.js';
import { keyOf, makeLabels, NAME_LABEL, type LabelPair, type Labels } from '../../model/labels.js';
import { parseSelectorTerms } from '../../model/selector.js';
import { keyOfIdentity, type SeriesIdentity } from '../../model/series-block.js';
import { KEY_LABEL } from '../../query/shown-series.js';

// Every format but JSON lines knows a series by a name and labels alone. A key travels there as the label `__key__`,
// and a label that really has this name gains an underscore.

const LIKE_KEY_LABEL = /^_*__key__$/;

export interface FlatSeries extends SeriesIdentity {
  /** Its key in the store, whether it was made by one or not. */
  readonly id: string;
}

/** The result always has a name, unless the key is empty. */
export function flatten(identity: SeriesIdentity): Labels {
  const { labels, settings } = identity;
  const key = keyOfIdentity(identity);
  const pairs = [...labels].map(([name, value]): LabelPair => [LIKE_KEY_LABEL.test(name) ? `_${name}` : name, value]);
  const isNamed = labels.has(NAME_LABEL);
  if (!isNamed) pairs.push([NAME_LABEL, key]);
  if (!isNamed || key !== keyOf(labels) || settings?.database !== undefined) pairs.push([KEY_LABEL, key]);
  return makeLabels(pairs);
}

/** `extra` are labels for a series that lacks them. */
export function unflatten(flat: Labels, extra: readonly LabelPair[] = []): FlatSeries {
  const key = flat.get(KEY_LABEL);
  const own = [...flat].flatMap(([name, value]): LabelPair[] => {
    if (name === KEY_LABEL || (name === NAME_LABEL && value === key)) return [];
    return [[LIKE_KEY_LABEL.test(name) ? name.slice(1) : name, value]];
  });
  const labels = makeLabels([...new Map([...extra, ...own])]);
  const isByLabels = key === undefined || (!labels.has(NAME_LABEL) && key === keyOf(new Map(own)));
  return isByLabels ? { labels, id: keyOf(labels) } : { labels, key, id: key };
}

/** Reads `name{a="x"}`, `{"odd name",a="x"}` or `{__name__="name"}`. So many characters are the name, if given. */
export function readSeriesText(text: string, nameLength = 0): LabelPair[] {
  return parseSelectorTerms(text, nameLength).map(({ name, operator, value }) => {
    if (operator !== '=') throw new InputError(`a label is given with ${operator}, and not with =`);
    return [name, value];
  });
}
