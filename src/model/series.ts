import type { Labels } from './labels.js';

/** A positive integer that names a series for as long as its store is open, whatever becomes of its key and labels. */
export type SeriesId = number;

/** What a sample does to the one already stored at its timestamp. */
export const DUPLICATE_POLICIES = ['block', 'first', 'last', 'min', 'max', 'sum'] as const;
export type DuplicatePolicy = (typeof DUPLICATE_POLICIES)[number];

/** A series' own settings; one left out follows the server's. Stores keep them as JSON and do not look inside. */
export interface SeriesSettings {
  readonly duplicatePolicy?: DuplicatePolicy;
}

export interface SeriesDefinition {
  /** Unique in a store. */
  readonly key: string;
  readonly labels: Labels;
  readonly settings: SeriesSettings;
}

export interface Series extends SeriesDefinition {
  readonly id: SeriesId;
}
