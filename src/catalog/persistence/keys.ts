import { createHash } from 'node:crypto';
import { ALL_DATES, type Instant } from '../model/dates.js';
import { parentOf, ROOT } from '../model/names.js';

/* Where everything is kept. Stored data depends on these spellings. */

export const HEAD = 'head';
export const STEPS = 'step:';
export const SCHEMAS = 'schema:';
const ENTRIES = 'entry:';

export function stepKey(place: number): string {
  return STEPS + String(place).padStart(8, '0');
}

export function schemaKey(name: string): string {
  return SCHEMAS + name;
}

/** Two dots, which no path has, stand before the last part. So one prefix gives children, and another descendants. */
export function entryKey(path: string): string {
  return childrenOf(parentOf(path)) + path.slice(path.lastIndexOf('.') + 1);
}

export function childrenOf(path: string): string {
  return `${ENTRIES}${path}..`;
}

export function descendantsOf(path: string): string {
  return `${ENTRIES}${path}.`;
}

export function pathOf(key: string): string {
  const [parent, name] = key.slice(ENTRIES.length).split('..');
  return parent === ROOT ? name : `${parent}.${name}`;
}

/** Followed by the path of each entry that has this value, as its own or by default. */
export function holdersOf(attribute: string, text: string): string {
  return `holder:${digest(attribute, text)}:`;
}

/** Followed by the path of each entry that has this schema, as its own or an ancestor's. */
export function membersOf(schema: string): string {
  return `member:${digest(schema)}:`;
}

/** Followed by the bound of each block, as `instantKey` spells it. */
export function blocksOf(path: string, series: string): string {
  return `block:${digest(path, series)}:`;
}

const INSTANT_BIAS = -2n * ALL_DATES.from;

export function instantKey(instant: Instant): string {
  return (instant + INSTANT_BIAS).toString(16).padStart(16, '0');
}

export function instantOf(key: string): Instant {
  return BigInt(`0x${key.slice(-16)}`) - INSTANT_BIAS;
}

/** Of a numeric series in the engine. No receiver's key has a `=` before its brace, so none can write into it. */
export function engineKey(path: string, series: string): string {
  return `catalog=${path}/${series.replace(/[%/]/g, encodeURIComponent)}`;
}

/** Keeps a key short, whatever the length of its texts. */
function digest(...texts: string[]): string {
  return createHash('sha256').update(JSON.stringify(texts)).digest('base64url').slice(0, 22);
}
