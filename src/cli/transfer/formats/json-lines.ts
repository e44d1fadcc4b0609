import { readBlock } from '../../../receivers/json-lines/block.js';
import type { Input } from '../input.js';
import type { Reading } from '../reading.js';
import { utf8Chunks, visitLines, wholeLines } from '../text.js';

export async function readJsonLines(input: Input, { flags, uploader, ledger, advance }: Reading): Promise<void> {
  for await (const lines of wholeLines(utf8Chunks(input, flags.encoding))) {
    visitLines(lines, ledger.refuse.bind(ledger), (text, line) => uploader.addBlock(readBlock(text), line));
    await advance(input.share);
  }
}
