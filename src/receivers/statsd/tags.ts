import type { LabelPair } from '../../model/labels.js';

/** A key as its sender wrote it. */
export interface Naming {
  readonly name: string;
  readonly tags: readonly LabelPair[];
  /** The tags that have no value. */
  readonly bareTags: readonly string[];
  readonly container: string | undefined;
}

/** Reads the text before a line's first colon, with tags in any style, and its DogStatsD fields. */
export function readNaming(head: string, fields: readonly string[]): Naming {
  const tags: LabelPair[] = [];
  const bareTags: string[] = [];
  const addTags = (entries: readonly string[], assignment: string): void => {
    for (const entry of entries) {
      const at = entry.indexOf(assignment);
      const name = (at < 0 ? entry : entry.slice(0, at)).trim();
      if (name === '') continue;
      if (at < 0) bareTags.push(name);
      else tags.push([name, entry.slice(at + 1).trim()]);
    }
  };

  const [name, entries] = splitHead(head);
  addTags(entries, '=');
  let container: string | undefined;
  for (const field of fields) {
    if (field.startsWith('#')) addTags(field.slice(1).split(','), ':');
    else if (field.startsWith('c:')) container = field.slice(2);
  }
  return { name: name.trim(), tags, bareTags, container };
}

/** Without an equals sign after it a mark is part of the name, as in `Users#show` or `queue[3]`. */
function splitHead(head: string): [name: string, tags: string[]] {
  const equals = head.indexOf('=');
  if (equals < 0) return [head.replace(/[,;#]$|\[\]$/, ''), []];
  const open = head.lastIndexOf('[', equals);
  const close = head.indexOf(']', equals);
  if (open >= 0 && close >= 0 && head.indexOf(']', open) === close) {
    return [head.slice(0, open) + head.slice(close + 1), head.slice(open + 1, close).split(',')];
  }
  const before = head.slice(0, equals);
  const mark = [';', ',', '#'].find((candidate) => before.includes(candidate));
  if (mark === undefined) return [head, []];
  // Librato's tags begin at the hash sign, and have commas between them.
  const start = mark === '#' ? before.lastIndexOf(mark) : before.indexOf(mark);
  return [head.slice(0, start), head.slice(start + 1).split(mark === ';' ? ';' : ',')];
}
