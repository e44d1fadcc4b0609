import type { LabelPair } from '../../model/labels.js';

interface TaggedPath {
  readonly name: string;
  readonly tags: LabelPair[];
}

const BRACED_TAG = /\s*([^\s=,"{}]+)="((?:[^"\\]|\\.)*)"\s*(?:,|$)/gy;

/** Reads `name;tag=value;...` or `name{tag="value",...}`. A tag that lacks its name or its value is left out. */
export function parsePath(text: string): TaggedPath {
  return parseBraced(text) ?? parseSemicolons(text);
}

function parseSemicolons(text: string): TaggedPath {
  const [name, ...parts] = text.split(';');
  const tags: LabelPair[] = [];
  for (const part of parts) {
    const equals = part.indexOf('=');
    if (equals > 0 && equals < part.length - 1) tags.push([part.slice(0, equals), part.slice(equals + 1)]);
  }
  return { name, tags };
}

function parseBraced(text: string): TaggedPath | undefined {
  const open = text.endsWith('"}') ? text.indexOf('{') : -1;
  if (open < 0 || text.lastIndexOf(';', open) >= 0) return undefined;
  const tags: LabelPair[] = [];
  let at = open + 1;
  for (const [whole, name, value] of text.slice(at, -1).matchAll(BRACED_TAG)) {
    tags.push([name, value.replace(/\\(["\\])/g, '$1')]);
    at += whole.length;
  }
  return at === text.length - 1 ? { name: text.slice(0, open), tags } : undefined;
}
