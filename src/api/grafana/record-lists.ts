import { compareText } from '../../model/labels.js';
import { ALL_TIME } from '../../model/time.js';
import { spellTerm } from './filter-syntax.js';
import { isAboutRecords, readPayload, type Payload } from './payload.js';
import { textOf } from './record-fields.js';
import { findHistories, inNamespace, type RecordContext } from './record-histories.js';

/* What the builder and variables offer of records. */

/** More than a list can usefully show; any other can be typed. */
const MAX_LISTED = 10_000;
const SAMPLED_RECORDS = 100;
const MAX_TERM_LENGTH = 100;

/** The keys of a payload that say where records are, if it is about records. The others may be half typed. */
export function readPlace(payload: unknown): Payload | undefined {
  if (!isAboutRecords(payload)) return undefined;
  const { source, namespace, category } = payload;
  const place = readPayload({ source, namespace });
  return place.source === 'value' ? readPayload({ source, namespace, category }) : place;
}

/** Names as a target spells them. */
export async function listRecords({ source, namespace, category }: Payload, context: RecordContext): Promise<string[]> {
  const records = inNamespace(context, namespace);
  const limit = MAX_LISTED;
  if (source === 'timeline') return records.timelines({ limit });
  if (source === 'state') return records.state.sources({ limit });
  if (category !== undefined) return records.values.keys(category, { limit });
  const names: string[] = [];
  for (const each of await listCategories(namespace, context)) {
    context.signal?.throwIfAborted();
    if (names.length === limit || each.includes('/')) continue;
    for (const name of await records.values.keys(each, { limit: limit - names.length })) names.push(`${each}/${name}`);
  }
  return names;
}

export function listCategories(namespace: string | undefined, context: RecordContext): Promise<string[]> {
  return inNamespace(context, namespace).values.categories({ limit: MAX_LISTED });
}

/** The paths of the fields of a target's latest records, and filter terms for their texts. */
export async function sampleFields(
  target: string,
  place: Payload,
  context: RecordContext,
): Promise<{ paths: string[]; terms: string[] }> {
  const [paths, terms] = [new Set<string>(), new Set<string>()];
  // A state cannot be read backwards, but has all its fields at the end of time.
  const range = place.source === 'state' ? { from: ALL_TIME.to, to: ALL_TIME.to } : ALL_TIME;
  const isNamed = place.source !== 'value' || place.category !== undefined || target.includes('/');
  for (const history of isNamed ? await findHistories(target, place, range, context) : []) {
    const records = [await history.before()];
    for await (const record of history.newest(SAMPLED_RECORDS)) records.push(record);
    for (const [path, value] of records.flatMap((record) => [...(record?.value ?? [])])) {
      paths.add(path);
      const texts = [value].flat().filter((item) => typeof item === 'string' || typeof item === 'boolean');
      for (const text of texts.map(textOf)) if (text.length <= MAX_TERM_LENGTH) terms.add(spellTerm(path, text));
    }
  }
  const sorted = (texts: Set<string>): string[] => [...texts].slice(0, MAX_LISTED).sort(compareText);
  return { paths: sorted(paths), terms: sorted(terms) };
}
