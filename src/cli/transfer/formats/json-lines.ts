import { CATALOG_DATABASE } from '../../../engine/series/marks.js';
import { InputError } from '../../../model/errors.js';
import { hasUnlikelyTimes, readBlock } from '../../../receivers/json-lines/block.js';
import { readEpoch, type TimeUnit } from '../../terminal/epoch.js';
import type { Input } from '../input.js';
import type { Loss } from '../ledger.js';
import type { Reading } from '../reading.js';
import { utf8Chunks, visitLines, wholeLines } from '../text.js';

const CATALOG: Loss = ["left out the catalog's series, which move with their entries in a backup", 'sample'];

export async function readJsonLines(input: Input, { flags, uploader, ledger, advance }: Reading): Promise<void> {
  for await (const lines of wholeLines(utf8Chunks(input, flags.encoding))) {
    visitLines(lines, ledger.refuse.bind(ledger), (text, line) => {
      if (line === 1 && /^[[{]$|^\[\s*\{/.test(text)) {
        throw ledger.ambiguity(
          line,
          "it is one JSON document: put each object on a line of its own, as jq -c '.[]' does",
        );
      }
      const block = readBlock(withQuotedConstants(text));
      if (flags.timeUnit) rescale(block.timestamps, flags.timeUnit as TimeUnit);
      else if (hasUnlikelyTimes(block) && !text.includes('"version":')) {
        const shown = new Date(block.timestamps[0]).toJSON() ?? 'ages away';
        throw ledger.ambiguity(
          line,
          `in milliseconds its first time is ${shown}: settle it with --time-unit s, ms or us`,
        );
      }
      if (block.settings?.database === CATALOG_DATABASE) ledger.count(CATALOG, block.timestamps.length);
      else uploader.addBlock(block, line);
    });
    await advance(input.share);
  }
}

/** Python writes NaN and the infinities without quotes, which is no JSON. */
function withQuotedConstants(line: string): string {
  const quoteAll = (list: string): string => list.replace(/(?<=[[,] ?)(NaN|-?Infinity)(?=[,\]])/g, '"$1"');
  return /[[, -](NaN|Infinity)/.test(line) ? line.replace(/(?<=[{,] ?"values": ?)\[[^\]"]*\]/, quoteAll) : line;
}

function rescale(timestamps: Float64Array, unit: TimeUnit): void {
  timestamps.set(timestamps.map((time) => readEpoch(String(time), unit)));
  if (timestamps.some(Number.isNaN)) throw new InputError(`a timestamp is too large for the unit ${unit}`);
}
