import { NAME_LABEL } from '../../../model/labels.js';
import { type Matcher, matchesAll } from '../../../model/matchers.js';
import { pace } from '../../../model/pace.js';
import { lowerBound } from '../../../model/samples.js';
import type { Ordinal, SeriesTable } from './series-table.js';

/** The postings of several values of one label. */
type Lists = (readonly Ordinal[])[];

/** Testing this many series on their own labels costs less than reading more postings. */
const FEW_SERIES = 32;
const FEW_NEW_SERIES = 256;

/** The records of one table that match, void ones included, in ascending order. */
export async function matchOrdinals(
  table: SeriesTable,
  matchers: readonly Matcher[],
  signal?: AbortSignal,
): Promise<readonly Ordinal[]> {
  const remaining = matchers.toSorted((a, b) => costOf(a) - costOf(b));
  let found: readonly Ordinal[];
  if (remaining.length > 0 && wantsNameless(remaining[0])) found = await namelessOf(table, remaining.shift()!, signal);
  else if (remaining.length === 0 || remaining[0].test('')) found = everyOrdinal(table);
  else found = union(await unlikeAbsent(table, remaining.shift()!, signal), table.size);
  while (remaining.length > 0 && found.length > FEW_SERIES) {
    const matcher = remaining.shift()!;
    found = filterBy(found, await unlikeAbsent(table, matcher, signal), !matcher.test(''));
  }
  if (remaining.length === 0) return found;
  return found.filter((ordinal) => matchesAll(table.seriesAt(ordinal).labels, remaining));
}

function everyOrdinal({ size }: SeriesTable): Ordinal[] {
  return Array.from({ length: size }, (_, ordinal) => ordinal);
}

function wantsNameless({ name, operator, value }: Matcher): boolean {
  return name === NAME_LABEL && operator === '=' && value === '';
}

/** Tables only grow, so what is known of a table's first `size` records stays true. */
const knownNameless = new WeakMap<SeriesTable, { size: number; ordinals: readonly Ordinal[] }>();

/** Every query by name also asks for the series that go by their key, and finding them takes all postings of names. */
async function namelessOf(table: SeriesTable, matcher: Matcher, signal?: AbortSignal): Promise<readonly Ordinal[]> {
  const { size } = table;
  const known = knownNameless.get(table);
  if (known?.size === size) return known.ordinals;
  let ordinals: Ordinal[];
  if (known && size - known.size <= FEW_NEW_SERIES) {
    const added = Array.from({ length: size - known.size }, (_, i) => known.size + i);
    ordinals = known.ordinals.concat(added.filter((ordinal) => !table.seriesAt(ordinal).labels.has(NAME_LABEL)));
  } else {
    ordinals = filterBy(everyOrdinal(table), await unlikeAbsent(table, matcher, signal), false);
  }
  knownNameless.set(table, { size, ordinals });
  return ordinals;
}

/** Matchers that need their label narrow the search most, and those that list their values need no scan. */
function costOf(matcher: Matcher): number {
  if (wantsNameless(matcher)) return -1;
  return (matcher.test('') ? 2 : 0) + (listedValues(matcher) ? 0 : 1);
}

function listedValues({ literals }: Matcher): ReadonlySet<string> | undefined {
  return literals?.has('') ? undefined : literals;
}

/** The series on which a matcher gives another verdict than on one without its label. Only those are in the index. */
async function unlikeAbsent(table: SeriesTable, matcher: Matcher, signal?: AbortSignal): Promise<Lists> {
  const lists: Lists = [];
  const values = listedValues(matcher);
  if (values) {
    for (const value of values) {
      lists.push(table.ordinalsWith(matcher.name, value));
      await pace(signal);
    }
  } else {
    const absent = matcher.test('');
    for (const term of table.terms(matcher.name)) {
      if (matcher.test(term.value) !== absent) lists.push(term.ordinals());
      await pace(signal);
    }
  }
  return lists;
}

function union(lists: Lists, size: number): readonly Ordinal[] {
  if (lists.length <= 1) return lists[0] ?? [];
  const members = new Uint8Array(size);
  for (const list of lists) for (const ordinal of list) members[ordinal] = 1;
  const ordinals: Ordinal[] = [];
  for (let at = members.indexOf(1); at >= 0; at = members.indexOf(1, at + 1)) ordinals.push(at);
  return ordinals;
}

/** Keeps those that are in one of the lists, or those that are in none. The cost follows the shorter side. */
function filterBy(ordinals: readonly Ordinal[], lists: Lists, among: boolean): Ordinal[] {
  const listed = new Uint8Array(ordinals.length);
  for (const list of lists) {
    const isShorter = list.length < ordinals.length;
    const [few, many] = isShorter ? [list, ordinals] : [ordinals, list];
    for (let i = 0, at = 0; i < few.length && at < many.length; i++) {
      if (many[at] < few[i]) at = lowerBound(many, few[i]);
      if (many[at] !== few[i]) continue;
      listed[isShorter ? at : i] = 1;
      at++;
    }
  }
  return ordinals.filter((_, i) => (listed[i] === 1) === among);
}
