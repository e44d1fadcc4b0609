import { readFileSync } from 'node:fs';
import { isAlias, isMap, isScalar, isSeq, parseDocument, type Document } from 'yaml';
import { InputError, messageOf, quote } from '../model/errors.js';
import { decodeYaml } from './yaml-text.js';

export type ConfigEntry = readonly [key: string, value: string | string[]];

/** The entries of a YAML file, with each value as it was written: `token: 007` is not the number 7. */
export function readConfigFile(path: string): ConfigEntry[] {
  try {
    return readEntries(parseDocument(decodeYaml(readFileSync(path))));
  } catch (error) {
    // After its first line, a YAML error quotes the file, which may hold the token.
    throw new InputError(`cannot read the configuration file ${path}: ${messageOf(error).replace(/:?\n.*/s, '')}`);
  }
}

function readEntries(document: Document): ConfigEntry[] {
  const { contents, errors } = document;
  if (errors.length > 0) throw errors[0];
  if (contents === null || (isScalar(contents) && contents.value === null)) return [];
  if (!isMap(contents)) throw new Error('it should consist of lines such as "data-dir: ./data"');

  const resolve = (node: unknown): unknown => (isAlias(node) ? node.resolve(document) : node);
  return contents.items.map((pair) => {
    const key = String(pair.key);
    const value = resolve(pair.value);
    return [key, isSeq(value) ? value.items.map((item) => textOf(resolve(item), key)) : textOf(value, key)];
  });
}

function textOf(node: unknown, key: string): string {
  if (!isScalar(node)) throw new Error(`${quote(key)} should have a value or a list of values, and nothing nested`);
  return node.value === null ? '' : (node.source ?? '');
}
