import { readFileSync } from 'node:fs';
import { parseDocument, visit, type YAMLError } from 'yaml';
import { InputError, messageOf } from '../../model/errors.js';
import { decodeYaml, plainYamlProblem } from './yaml-text.js';

const QUOTE_IT = 'if it is meant as text, put it in quotes';

type ConfigEntry = readonly [key: string, value: string | object];

export function readConfigFile(path: string): ConfigEntry[] {
  try {
    const contents = parseYaml(decodeYaml(readFileSync(path)));
    if (contents === '') return [];
    if (typeof contents === 'object' && !Array.isArray(contents)) return Object.entries(contents) as ConfigEntry[];
    throw new Error('it should consist of lines such as "data-dir: ./data"');
  } catch (error) {
    throw new InputError(`cannot read the configuration file ${path}: ${plainYamlProblem(messageOf(error))}`);
  }
}

/** Gives each scalar as it was written, and a null as empty text: `token: 007` is not the number 7. */
export function parseYaml(text: string): string | object {
  const document = parseDocument(text, { merge: true, logLevel: 'error' });
  if (document.errors.length > 0) {
    const advice = text.includes('\u00a0') ? '; it has no-break spaces, which YAML does not take for spaces' : '';
    throw new InputError(describeError(document.errors[0]) + advice);
  }
  visit(document, {
    Alias(_, node) {
      if (!node.resolve(document)) throw new InputError(`a value that starts with * names no anchor: ${QUOTE_IT}`);
    },
    Scalar(_, node) {
      const isMergeKey = typeof node.value === 'symbol';
      if (!isMergeKey) node.value = node.value === null ? '' : node.source;
    },
  });
  return (document.toJS() as string | object | null) ?? '';
}

/** Leaves out the text itself, which may be a token. Some errors quote it at once, and all after their first line. */
function describeError({ code, message, linePos }: YAMLError): string {
  if (code !== 'UNEXPECTED_TOKEN' && code !== 'TAG_RESOLVE_FAILED') return message.replace(/:?\n.*/s, '');
  return `unexpected characters at line ${linePos?.[0].line}, column ${linePos?.[0].col}: ${QUOTE_IT}`;
}
