import { readFileSync } from 'node:fs';
import { isAlias, isMap, isScalar, isSeq, parseDocument, type Document } from 'yaml';
import { InputError, messageOf, quote } from '../model/errors.js';

export type ConfigEntry = readonly [key: string, value: string | string[]];

/** The entries of a YAML file, with each value as it was written: `token: 007` is not the number 7. */
export function readConfigFile(path: string): ConfigEntry[] {
  try {
    return readEntries(parseDocument(decode(readFileSync(path))));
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

/** UTF-16 shows in its byte-order mark or, as YAML has it, in the zero byte of an ASCII first character. */
function decode(bytes: Buffer): string {
  let encoding = 'utf-8';
  if (bytes[0] === 0xff || bytes[1] === 0) encoding = 'utf-16le';
  if (bytes[0] === 0xfe || bytes[0] === 0) encoding = 'utf-16be';
  try {
    const text = new TextDecoder(encoding, { fatal: true }).decode(bytes);
    if (!text.includes('\0')) return text.replace(/\r\n?/g, '\n');
  } catch {
    // Reported below, as is UTF-32, which decodes to text with zeros in it.
  }
  throw new Error('it is neither UTF-8 nor UTF-16; save it as UTF-8');
}
