import { CATALOG_DATABASE } from '../../../engine/keyspace/marks.js';
import { readBlock } from '../../../receivers/json-lines/block.js';
import type { Input } from '../input.js';
import type { Loss } from '../ledger.js';
import type { Reading } from '../reading.js';
import { utf8Chunks, visitLines, wholeLines } from '../text.js';

const CATALOG: Loss = ["left out the catalog's series, which move with their entries in a backup", 'sample'];

export async function readJsonLines(input: Input, { flags, uploader, ledger, advance }: Reading): Promise<void> {
  for await (const lines of wholeLines(utf8Chunks(input, flags.encoding))) {
    visitLines(lines, ledger.refuse.bind(ledger), (text, line) => {
      const block = readBlock(text);
      if (block.settings?.database === CATALOG_DATABASE) ledger.count(CATALOG, block.timestamps.length);
      else uploader.addBlock(block, line);
    });
    await advance(input.share);
  }
}
