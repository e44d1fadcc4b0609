import { keyOf, type LabelPair, makeLabels, NAME_LABEL } from '../../../model/labels.js';
import type { SeriesId } from '../../../model/series.js';
import type { DamagedFile } from '../disk/damaged-file.js';
import { KeyTable } from './key-table.js';
import {
  Block,
  BLOCK_RECORDS,
  decodeSegmentRoot,
  readOrdinals,
  type SegmentEntry,
  type SegmentRoot,
} from './segment-format.js';
import type { SegmentContents } from './segment-writer.js';
import { decodeSeries, encodeSeries } from './series-record.js';
import { hashKey, type Ordinal } from './series-table.js';

/** Marks a series whose record could not be made again, and has its id, so that no two of them are alike. */
export const DAMAGED_LABEL = 'gaugehouse_damaged';

interface Salvage extends SegmentContents {
  /** How many series have been given `DAMAGED_LABEL`. */
  readonly marked: number;
  /** Whether every record is as it was. */
  readonly isWhole: boolean;
}

/** A segment says nearly everything twice: in its records, and in its terms and key table. This is what is left of each. */
interface Remains {
  readonly root: SegmentRoot;
  readonly records: readonly (Buffer | undefined)[];
  readonly indexedLabels: readonly LabelPair[][];
  readonly keys: KeyTable | undefined;
}

/** All the series of a damaged segment, or nothing if its root is lost, which alone has their ids. */
export function salvageSegment(file: DamagedFile, entry: SegmentEntry): Salvage | undefined {
  const remains = consistentRemains(file.repaired(), entry) ?? remainsOf(file);
  if (!remains) return undefined;
  const { root, indexedLabels, keys } = remains;
  const records = remains.records.map((record, ordinal) => record ?? plainRecord(indexedLabels[ordinal]));
  // A lost label, key or setting would leave the records shorter than they were.
  const isWhole = totalLength(records) === entry.recordBytes;
  let marked = 0;
  for (const [ordinal, labels] of indexedLabels.entries()) {
    if (isWhole || remains.records[ordinal] || hasKey(keys, ordinal, keyOf(makeLabels(labels)))) continue;
    records[ordinal] = markedRecord(labels, root.ids.at(ordinal));
    marked++;
  }
  const { ids, superseded } = root;
  return { ids, superseded, recordOf: (id) => records[ids.indexOf(id)], marked, isWhole };
}

function remainsOf(file: DamagedFile): Remains | undefined {
  const rootBytes = file.root();
  if (!rootBytes) return undefined;
  const root = decodeSegmentRoot(rootBytes);
  const blocks = root.recordBlocks.map((extent) => blockOf(file.read(extent)));
  const records = Array.from({ length: root.ids.size }, (_, ordinal) =>
    blocks[Math.floor(ordinal / BLOCK_RECORDS)]?.bytesAt(ordinal % BLOCK_RECORDS),
  );
  const keyBytes = file.read(root.keyTable);
  const keys = keyBytes && new KeyTable(root.ids.size, keyBytes);
  return { root, records, indexedLabels: readIndexedLabels(file, root), keys };
}

function readIndexedLabels(file: DamagedFile, { ids, termBlocks }: SegmentRoot): LabelPair[][] {
  const labels = Array.from({ length: ids.size }, (): LabelPair[] => []);
  for (const [name, extents] of termBlocks) {
    for (const block of extents.map((extent) => blockOf(file.read(extent)))) {
      for (let i = 0; block && i < block.length; i += 2) {
        const pair = [name, block.textAt(i)] as const;
        for (const ordinal of readOrdinals(block.bytesAt(i + 1))) labels[ordinal].push(pair);
      }
    }
  }
  return labels;
}

/** A repaired page is believed only if all that the segment says twice then agrees. */
function consistentRemains(file: DamagedFile, entry: SegmentEntry): Remains | undefined {
  try {
    const remains = remainsOf(file);
    if (remains?.records.length !== entry.series) return undefined;
    const { records, indexedLabels, keys } = remains;
    const agrees = (record: Buffer, ordinal: Ordinal): boolean => {
      const { key, labels } = decodeSeries(0, record);
      const isIndexed = indexedLabels[ordinal].every(([name, value]) => labels.get(name) === value);
      return isIndexed && (!keys || hasKey(keys, ordinal, key));
    };
    return records.every((record, ordinal) => !record || agrees(record, ordinal)) ? remains : undefined;
  } catch {
    // A page that was repaired wrongly seldom even inflates.
    return undefined;
  }
}

function blockOf(deflated: Buffer | undefined): Block | undefined {
  return deflated && new Block(deflated);
}

function hasKey(keys: KeyTable | undefined, ordinal: Ordinal, key: string): boolean {
  return keys?.candidates(hashKey(key)).includes(ordinal) ?? false;
}

function plainRecord(pairs: readonly LabelPair[]): Buffer {
  const labels = makeLabels(pairs);
  return Buffer.from(encodeSeries({ key: keyOf(labels), labels, settings: {} }));
}

/** Hidden labels stand for settings, and go with them. */
function markedRecord(pairs: readonly LabelPair[], id: SeriesId): Buffer {
  const kept = pairs.filter(([name]) => name === NAME_LABEL || !(name.startsWith('__') || name === DAMAGED_LABEL));
  return plainRecord([...kept, [DAMAGED_LABEL, String(id)]]);
}

function totalLength(records: readonly Buffer[]): number {
  return records.reduce((total, { length }) => total + length, 0);
}
