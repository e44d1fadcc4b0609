import { readFileSync } from 'node:fs';
import { parseDocument, visit } from 'yaml';
import { InputError, messageOf } from '../model/errors.js';
import { decodeYaml } from './yaml-text.js';

export type ConfigEntry = readonly [key: string, value: string | object];

export function readConfigFile(path: string): ConfigEntry[] {
  try {
    const contents = parseYaml(decodeYaml(readFileSync(path)));
    if (contents === '') return [];
    if (typeof contents === 'object' && !Array.isArray(contents)) return Object.entries(contents) as ConfigEntry[];
    throw new Error('it should consist of lines such as "data-dir: ./data"');
  } catch (error) {
    throw new InputError(`cannot read the configuration file ${path}: ${messageOf(error)}`);
  }
}

/** Gives each scalar as it was written, and a null as empty text: `token: 007` is not the number 7. */
export function parseYaml(text: string): string | object {
  const document = parseDocument(text, { merge: true, logLevel: 'error' });
  // After its first line, a YAML error quotes the text, which may hold the token.
  if (document.errors.length > 0) throw new InputError(document.errors[0].message.replace(/:?\n.*/s, ''));
  visit(document, {
    Scalar(_, node) {
      const isMergeKey = typeof node.value === 'symbol';
      if (!isMergeKey) node.value = node.value === null ? '' : node.source;
    },
  });
  return (document.toJS() as string | object | null) ?? '';
}
