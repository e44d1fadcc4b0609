import { InputError, LimitError, quote } from '../model/errors.js';
import { compareText } from '../model/labels.js';
import { pace } from '../model/pace.js';
import { didYouMean } from '../model/suggestion.js';
import { within } from '../model/written.js';
import type { PageOptions } from './model/interface.js';
import { attributesOf, noEntry, type PlacedEntry } from './model/entries.js';
import { readCount } from './model/input.js';
import { parentOf, readPath, ROOT } from './model/names.js';
import type { ValueTypes } from './model/value-types.js';
import { childrenOf, entryKey, holdersOf, pathOf } from './persistence/keys.js';
import type { Shelf } from './persistence/shelf.js';
import type { Snapshot } from './persistence/snapshot.js';

const DEFAULT_PAGE = 1000;
const MAX_PAGE = 10_000;
const MAX_CONDITIONS = 32;
/** With several conditions, most candidates may fail. */
const MIN_CANDIDATES = 100;
/** A misspelling is looked for among so many attributes. */
const MAX_SUGGESTED = 2000;

export interface Page {
  readonly after: string | undefined;
  readonly limit: number;
}

export function readPage({ cursor, limit = DEFAULT_PAGE }: PageOptions): Page {
  return {
    after: cursor === undefined ? undefined : within('cursor', () => readPath(cursor)),
    limit: within('limit', () => readCount(limit, MAX_PAGE)),
  };
}

/* Both of these give one entry beyond the page, if there is one. */

export async function listChildren(snapshot: Snapshot, path: string, { after, limit }: Page): Promise<PlacedEntry[]> {
  await snapshot.load([path]);
  if (path !== ROOT && !snapshot.entry(path)) throw noEntry(path);
  if (after !== undefined && parentOf(after) !== path) throw new InputError('cursor: it is from another list');
  const paths = (await snapshot.shelf.keys(childrenOf(path), after && entryKey(after), limit + 1)).map(pathOf);
  await snapshot.load(paths);
  return paths.flatMap((child) => snapshot.place(child) ?? []);
}

/** Follows, stretch by stretch, whichever condition has the fewest holders there, and tries the others on those. */
export async function findEntries(
  snapshot: Snapshot,
  wanted: ReadonlyMap<string, unknown>,
  types: ValueTypes,
  { after, limit }: Page,
): Promise<PlacedEntry[]> {
  if (wanted.size === 0) throw new InputError('give an attribute and the value to look for');
  if (wanted.size > MAX_CONDITIONS) throw new LimitError(`there are more than ${MAX_CONDITIONS} conditions`);
  // Two schemas may give one attribute different types, to which a value is spelled differently.
  const conditions = Array.from(wanted, ([name, value]) => ({ name, value, spellings: types.spellings(value) }));
  const prefixes = conditions.map(({ name, value, spellings }) => {
    const texts = new Set([...spellings.values(), ...(typeof value === 'string' ? [value] : [])]);
    return Array.from(texts, (text) => holdersOf(name, text));
  });
  const matches = (entry: PlacedEntry): boolean => {
    const held = attributesOf(entry);
    return conditions.every(
      ({ name, value, spellings }) =>
        held.has(name) && held.get(name) === (spellings.get(entry.schema!.attributes.get(name)!.type) ?? value),
    );
  };

  const count = Math.max(limit + 1, wanted.size > 1 ? MIN_CANDIDATES : 0);
  const found: PlacedEntry[] = [];
  for (let cursor = after; ;) {
    const lists = await Promise.all(prefixes.map((some) => listHolders(snapshot.shelf, some, cursor, count)));
    const [paths] = lists.sort((a, b) => a.length - b.length || compareText(b.at(-1) ?? '', a.at(-1) ?? ''));
    await snapshot.load(paths);
    found.push(...paths.flatMap((path) => snapshot.place(path) ?? []).filter(matches));
    if (found.length > limit || paths.length < count) break;
    cursor = paths.at(-1);
  }
  if (found.length === 0) await refuseMisspellings(snapshot, wanted.keys());
  return found.slice(0, limit + 1);
}

/** A name that is like none of the attributes is no error, since a schema that has it may be yet to come. */
async function refuseMisspellings(snapshot: Snapshot, names: Iterable<string>): Promise<void> {
  const declared = new Set<string>();
  for (const { attributes } of (await snapshot.allSchemas()).values()) {
    for (const name of attributes.keys()) declared.add(name);
    await pace();
  }
  const candidates = [...declared].slice(0, MAX_SUGGESTED);
  for (const name of names) {
    const guess = declared.has(name) ? '' : didYouMean(name, candidates);
    if (guess) throw new InputError(`no schema has an attribute ${quote(name)}${guess}`);
    await pace();
  }
}

async function listHolders(
  shelf: Shelf,
  prefixes: readonly string[],
  after: string | undefined,
  count: number,
): Promise<string[]> {
  const paths: string[] = [];
  for (const prefix of prefixes) {
    for (const key of await shelf.keys(prefix, after && prefix + after, count)) paths.push(key.slice(prefix.length));
  }
  return paths.sort(compareText).slice(0, count);
}
