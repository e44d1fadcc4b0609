import { makeLabels, type LabelPair } from '../../model/labels.js';
import { makeMatcher, type Matcher } from '../../model/matchers.js';
import type { Series, SeriesDefinition } from '../../model/series.js';

// A store indexes labels and not settings. So that series can be found by a setting on any store, they are stored with
// these labels beside their own, which no reader sees. Stored data depends on the names.
const PREFIX = '__gaugehouse_';
const DATABASE = `${PREFIX}database__`;
const RETENTION = `${PREFIX}retention__`;
const EXPIRY = `${PREFIX}expiry__`;
const RULE = `${PREFIX}rule__`;
const NEVER_STORED = `${PREFIX}none__`;

/** The catalog's series are in a database that no client can select. */
export const CATALOG_DATABASE = -1;

export const OUTSIDE_CATALOG = makeMatcher(DATABASE, '!=', String(CATALOG_DATABASE));
export const IN_ANY_DATABASE = makeMatcher(DATABASE, '!=', '');
export const IN_NO_DATABASE = makeMatcher(DATABASE, '=', '');
export const WITHOUT_RETENTION = makeMatcher(RETENTION, '=', '');
export const HAS_RETENTION = makeMatcher(RETENTION, '=', '1');
export const HAS_EXPIRY = makeMatcher(EXPIRY, '=', '1');
/** Matches both ends of a rule. */
export const HAS_RULE = makeMatcher(RULE, '=', '1');

export function inDatabase(database: number): Matcher {
  return makeMatcher(DATABASE, '=', String(database));
}

export function isMark(labelName: string): boolean {
  return labelName.startsWith(PREFIX);
}

/** To a user's matchers a mark is like any label that no series has. */
export function blindToMarks(matchers: readonly Matcher[]): Matcher[] {
  return matchers.map((matcher) => (isMark(matcher.name) ? { ...matcher, name: NEVER_STORED } : matcher));
}

export function withMarks({ key, labels, settings }: SeriesDefinition): SeriesDefinition {
  const flag = (setting: unknown): string => (setting === undefined ? '' : '1');
  const marks: LabelPair[] = [
    [DATABASE, String(settings.database ?? '')],
    [RETENTION, flag(settings.retentionMs)],
    [EXPIRY, flag(settings.expiresAt)],
    [RULE, flag(settings.rules ?? settings.sourceKey)],
  ];
  return { key, labels: makeLabels([...labels, ...marks]), settings };
}

export function withoutMarks(series: Series): Series {
  if (Object.keys(series.settings).length === 0) return series;
  return { ...series, labels: new Map([...series.labels].filter(([name]) => !isMark(name))) };
}
