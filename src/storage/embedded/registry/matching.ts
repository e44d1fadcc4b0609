import { NAME_LABEL } from '../../../model/labels.js';
import { type Matcher, matchesAll } from '../../../model/matchers.js';
import { isPaceDue, pace } from '../../../model/pace.js';
import type { Ordinal, SeriesTable } from './series-table.js';

/** The postings of several values of one label. */
type Lists = (readonly Ordinal[])[];

/** Testing this many series on their own labels costs less than going through all values of a label. */
const FEW_SERIES = 32;
/** About so many postings are read in the time that it takes to decode one series. */
const POSTINGS_A_SERIES = 2048;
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
  else if (remaining.length === 0 || remaining[0].test('')) found = everyOrdinal(table.size);
  else found = union(await unlikeAbsent(table, remaining.shift()!, signal), table.size);
  while (remaining.length > 0 && found.length > fewFor(remaining[0], table)) {
    const matcher = remaining.shift()!;
    found = await filterBy(found, await unlikeAbsent(table, matcher, signal), !matcher.test(''), signal);
  }
  if (remaining.length === 0) return found;
  return found.filter((ordinal) => matchesAll(table.seriesAt(ordinal).labels, remaining));
}

function everyOrdinal(size: number): Ordinal[] {
  const ordinals = new Array<Ordinal>(size);
  for (let ordinal = 0; ordinal < size; ordinal++) ordinals[ordinal] = ordinal;
  return ordinals;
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
    const named = await unlikeAbsent(table, matcher, signal);
    const allHaveNames = named.reduce((count, list) => count + list.length, 0) === table.size;
    ordinals = allHaveNames ? [] : await filterBy(everyOrdinal(size), named, false, signal);
  }
  knownNameless.set(table, { size, ordinals });
  return ordinals;
}

/** Matchers that need their label narrow the search most, and those that list their values need no scan. */
function costOf(matcher: Matcher): number {
  if (wantsNameless(matcher)) return -1;
  return (matcher.test('') ? 2 : 0) + (listedValues(matcher) ? 0 : 1);
}

/** Up to how many series are better tested on their own labels. One value's postings are no longer than the table. */
function fewFor(matcher: Matcher, { size }: SeriesTable): number {
  return listedValues(matcher)?.size === 1 ? Math.min(FEW_SERIES, size / POSTINGS_A_SERIES) : FEW_SERIES;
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
      if (isPaceDue(signal)) await pace(signal);
    }
  } else {
    const absent = matcher.test('');
    for (const term of table.terms(matcher.name)) {
      if (matcher.test(term.value) !== absent) lists.push(term.ordinals());
      if (isPaceDue(signal)) await pace(signal);
    }
  }
  return lists;
}

function union(lists: Lists, size: number): readonly Ordinal[] {
  if (lists.length <= 1) return lists[0] ?? [];
  // A bit for each series, so that a large table is quick to sweep for a few.
  const members = new Int32Array((size + 31) >>> 5);
  for (const list of lists) for (let i = 0; i < list.length; i++) members[list[i] >>> 5] |= 1 << list[i];
  const ordinals: Ordinal[] = [];
  for (let word = 0; word < members.length; word++) {
    for (let bits = members[word]; bits !== 0; bits &= bits - 1)
      ordinals.push(32 * word + 31 - Math.clz32(bits & -bits));
  }
  return ordinals;
}

/** Keeps those that are in one of the lists, or those that are in none. The cost follows the shorter side. */
async function filterBy(
  ordinals: readonly Ordinal[],
  lists: Lists,
  among: boolean,
  signal?: AbortSignal,
): Promise<Ordinal[]> {
  // A memtable's own list may grow meanwhile, and what it gains is left out.
  const { length } = ordinals;
  const listed = new Uint8Array(length);
  for (const list of lists) {
    markCommon(ordinals, list, listed);
    if (isPaceDue(signal)) await pace(signal);
  }
  const kept: Ordinal[] = [];
  for (let i = 0; i < length; i++) if ((listed[i] === 1) === among) kept.push(ordinals[i]);
  return kept;
}

/** Each side in turn leaps to where the other stands, so long stretches that only one has cost little. */
function markCommon(ordinals: readonly Ordinal[], list: readonly Ordinal[], listed: Uint8Array): void {
  for (let i = 0, j = 0; i < ordinals.length && j < list.length;) {
    if (ordinals[i] < list[j]) i = leap(ordinals, i, list[j]);
    else if (list[j] < ordinals[i]) j = leap(list, j, ordinals[i]);
    else listed[i++] = 1;
  }
}

/** The place of the first ordinal that is not below `wanted`, which the one at `from` is. */
function leap(ordinals: readonly Ordinal[], from: number, wanted: Ordinal): number {
  let step = 1;
  for (; from + step < ordinals.length && ordinals[from + step] < wanted; step *= 2) from += step;
  for (step >>= 1; step > 0; step >>= 1)
    if (from + step < ordinals.length && ordinals[from + step] < wanted) from += step;
  return from + 1;
}
