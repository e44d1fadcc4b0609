import { InputError, LimitError, quote } from '../../model/errors.js';
import { within } from '../../model/written.js';
import { readMap, readText } from './input.js';

const MAX_NAME_BYTES = 256;
const MAX_PATH_BYTES = 512;
const MAX_DEPTH = 32;
const MAX_NAMED = 1000;

/** Of a schema, an attribute or a series: any text. */
export function readName(input: unknown): string {
  const name = readText(input);
  if (name === '') throw new InputError('a name is empty');
  if (Buffer.byteLength(name) > MAX_NAME_BYTES) {
    throw new LimitError(`the name ${quote(name)} is longer than ${MAX_NAME_BYTES} bytes`);
  }
  return name;
}

/** Things by name, in the order given. */
export function readNamed<Item>(
  input: unknown,
  readItem: (input: unknown) => Item,
  readKey: (input: unknown) => string = readName,
): Map<string, Item> {
  const given = readMap(input);
  if (given.size > MAX_NAMED) throw new LimitError(`there are more than ${MAX_NAMED}`);
  const items = new Map<string, Item>();
  for (const [key, item] of given) {
    const name = readKey(key);
    if (item === undefined) continue;
    items.set(
      name,
      within(quote(name), () => readItem(item)),
    );
  }
  return items;
}

export function readPath(input: unknown): string {
  const path = readText(input);
  const names = path.split('.');
  if (names.includes('')) throw new InputError(`${quote(path)} is not a path such as stocks.us.ko: a part is empty`);
  if (names.length > MAX_DEPTH) throw new LimitError(`the path ${quote(path)} has more than ${MAX_DEPTH} parts`);
  if (Buffer.byteLength(path) > MAX_PATH_BYTES) {
    throw new LimitError(`the path ${quote(path)} is longer than ${MAX_PATH_BYTES} bytes`);
  }
  return path;
}

/** The parent of an entry at the top. */
export const ROOT = '';

export function parentOf(path: string): string {
  return path.slice(0, Math.max(path.lastIndexOf('.'), 0));
}

/** The path and those of its ancestors, nearest first. */
export function lineageOf(path: string): string[] {
  return path === ROOT ? [] : [path, ...lineageOf(parentOf(path))];
}
