import { readFile } from 'node:fs/promises';
import { buffer } from 'node:stream/consumers';
import { isScalar, LineCounter, parseDocument, visit } from 'yaml';
import { InputError, messageOf, quote } from '../model/errors.js';
import { decodeYaml, plainYamlProblem } from '../server/settings/yaml-text.js';

/** The library's default of 100 is soon reached by a file that shares one block among its entries. */
const MAX_ALIASES = 250_000;
const MAX_ITEMS = 10_000_000;

/** Gives maps as `Map`s, and each scalar but `null` as it was written: `NO` is a country, and `007` no number. */
export async function readCatalogFile(path: string): Promise<unknown> {
  try {
    return parseCatalog(decodeYaml(await (path === '-' ? buffer(process.stdin) : readFile(path))));
  } catch (error) {
    throw new InputError(`cannot read the catalog file ${path}: ${plainYamlProblem(messageOf(error))}`);
  }
}

function parseCatalog(text: string): unknown {
  const lineCounter = new LineCounter();
  // The library's own check of keys takes quadratic time, and would take `1` and `01` for the same.
  const document = parseDocument(text, { merge: true, uniqueKeys: false, logLevel: 'error', lineCounter });
  if (document.errors.length > 0) throw new InputError(document.errors[0].message.replace(/:?\n.*/s, ''));
  visit(document, {
    Map(_, { items }) {
      const names = new Set<string | undefined>();
      for (const { key } of items) {
        if (!isScalar(key)) throw new InputError('a key is not plain text');
        const { line } = lineCounter.linePos(key.range![0]);
        if (names.has(key.source)) throw new InputError(`line ${line}: ${quote(key.source!)} is given twice`);
        names.add(key.source);
      }
    },
    Scalar(place, node) {
      const isMergeKey = typeof node.value === 'symbol';
      // `ticker:` with nothing after it declares an attribute, where `ticker: null` removes one.
      const isRemoval = node.value === null && node.source !== '' && place !== 'key';
      if (!isMergeKey && !isRemoval) node.value = node.source;
    },
  });
  const contents: unknown = document.toJS({ mapAsMap: true, maxAliasCount: MAX_ALIASES });
  if (!contents) throw new InputError('it is empty');
  checkSize(contents);
  return contents;
}

/** Aliases can make a short file endless. */
function checkSize(contents: unknown): void {
  const waiting = [contents];
  for (let count = 0; waiting.length > 0;) {
    const item = waiting.pop();
    if (!(item instanceof Map || Array.isArray(item))) continue;
    for (const inner of item.values()) {
      if (++count > MAX_ITEMS) throw new InputError(`with its aliases it has more than ${MAX_ITEMS} items`);
      waiting.push(inner);
    }
  }
}
