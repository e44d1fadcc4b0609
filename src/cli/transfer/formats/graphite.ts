import { isDeepStrictEqual } from 'node:util';
import { formatTime } from '../../../api/prometheus/query-api/number-text.js';
import { Delivery } from '../../../engine/writes/delivery.js';
import { SeriesCache } from '../../../engine/series/series-cache.js';
import { NAME_LABEL, spellValue, type Labels } from '../../../model/labels.js';
import { readPlaintext } from '../../../receivers/graphite/plaintext.js';
import { Points } from '../../../receivers/graphite/points.js';
import { endOfLine, skipToLine } from '../../../receivers/lines/lines.js';
import { Mapping } from '../../../receivers/mapping/mapping.js';
import { readMappingFile } from '../../../server/mapping-file.js';
import { spellFloat, type FlatFormat } from '../flat-writer.js';
import type { Input } from '../input.js';
import type { Loss } from '../ledger.js';
import { LocalDelivery, UNTIMED } from '../local-delivery.js';
import type { Reading } from '../reading.js';
import { utf8Chunks, wholeLines } from '../text.js';

const COMMENT = 0x23;
/** Beyond it, seconds as a float no longer tell the millisecond. */
const FARTHEST = 1e15;

const NAN: Loss = ['left out NaN, which to Graphite means that there is no value', 'sample'];
const TOO_FAR: Loss = ['left out times over 31,000 years away, which Graphite does not reach', 'sample'];

export async function readGraphite(input: Input, reading: Reading): Promise<void> {
  const { flags, ledger } = reading;
  const file = flags.mapping === undefined ? undefined : await readMappingFile(flags.mapping);
  for (const warning of file?.warnings ?? []) ledger.progress.note(`warning: ${warning}`);
  const local = new LocalDelivery(reading);
  const points = new Points(local, new Mapping(file?.ruleSet));
  for await (const lines of wholeLines(utf8Chunks(input, flags.encoding))) {
    const { bytes } = lines;
    for (let at = 0, { line } = lines; at < bytes.length; line++) {
      const end = endOfLine(bytes, at);
      if (bytes[skipToLine(bytes, at, end)] !== COMMENT)
        readPlaintext(bytes.subarray(at, end), UNTIMED, local.delivery, points);
      local.takeLine(line);
      at = end + 1;
    }
    await reading.advance(input.share);
  }
}

export function graphiteFormat(): FlatFormat {
  const delivery = new Delivery(new SeriesCache());
  const points = new Points(delivery, new Mapping());
  const isReadAs = (path: string, labels: Labels): boolean => {
    delivery.clear();
    readPlaintext(Buffer.from(`${path} 0 0`), 0, delivery, points);
    return !path.startsWith('#') && isDeepStrictEqual(delivery.newcomers, [labels]);
  };
  return {
    opening: '',
    closing: '',
    beginSeries(labels) {
      const path = spellPaths(labels).find((candidate) => isReadAs(candidate, labels));
      if (path === undefined) return undefined;
      return (time, value) => {
        if (Number.isNaN(value)) return NAN;
        if (Math.abs(time) > FARTHEST) return TOO_FAR;
        // The timestamp -1 asks for the present, so that second is spelled by a moment within its first millisecond.
        return `${path} ${spellFloat(value)} ${time === -1000 ? '-0.9999' : formatTime(time)}\n`;
      };
    },
  };
}

/** Tags in braces can hold a semicolon. */
function spellPaths(labels: Labels): string[] {
  const name = labels.get(NAME_LABEL)!;
  const tags = [...labels].filter(([tag]) => tag !== NAME_LABEL);
  return [
    name + tags.map(([tag, value]) => `;${tag}=${value}`).join(''),
    `${name}{${tags.map(([tag, value]) => `${tag}=${spellValue(value)}`).join()}}`,
  ];
}
