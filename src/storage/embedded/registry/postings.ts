import type { Labels } from '../../../model/labels.js';
import type { Ordinal } from './series-table.js';

/** The series that have each value of each label. */
export type Postings = Map<string, Map<string, Ordinal[]>>;

/** Ordinals must come in ascending order. Gives how many of the values were new. */
export function addPostings(postings: Postings, labels: Labels, ordinal: Ordinal): number {
  let newValues = 0;
  for (const [name, value] of labels) {
    let byValue = postings.get(name);
    if (!byValue) postings.set(name, (byValue = new Map<string, Ordinal[]>()));
    const ordinals = byValue.get(value);
    if (ordinals) {
      ordinals.push(ordinal);
    } else {
      byValue.set(value, [ordinal]);
      newValues++;
    }
  }
  return newValues;
}
