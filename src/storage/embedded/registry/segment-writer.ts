import { compareText } from '../../../model/labels.js';
import { ByteWriter } from '../bytes.js';
import type { Directory } from '../disk/directory.js';
import type { Extent } from '../disk/page.js';
import { PagedFileWriter } from '../disk/paged-file-writer.js';
import { IdSet } from '../id-set.js';
import { KeyTable } from './key-table.js';
import { addPostings, type Postings } from './postings.js';
import {
  BLOCK_RECORDS,
  encodeSegmentRoot,
  SEGMENT_FORMAT,
  type SegmentEntry,
  takeBlock,
  type TermBlockEntry,
  writeOrdinals,
} from './segment-format.js';
import { decodeSeries, type SeriesRecord } from './series-record.js';
import { hashKey, type Ordinal } from './series-table.js';

const TERM_BLOCK_BYTES = 16 << 10;

/** Takes the records in any order. Gives no entry, and leaves no file, if there is nothing to say. */
export async function writeSegment(
  directory: Directory,
  name: string,
  unsorted: readonly SeriesRecord[],
  superseded: IdSet,
): Promise<SegmentEntry[]> {
  if (unsorted.length === 0 && superseded.size === 0) return [];
  const records = unsorted.toSorted((a, b) => a.id - b.id);
  const { keys, postings } = indexRecords(records);
  const file = new PagedFileWriter(directory, name, SEGMENT_FORMAT);
  try {
    const recordBlocks = await writeRecords(records, file);
    const termBlocks = new Map<string, TermBlockEntry[]>();
    for (const label of [...postings.keys()].sort(compareText)) {
      termBlocks.set(label, await writeTerms(postings.get(label)!, file));
    }
    const ids = IdSet.of(records.map(({ id }) => id));
    const keyTable = file.append(keys.bytes);
    const bytes = await file.finish(encodeSegmentRoot({ ids, superseded, keyTable, recordBlocks, termBlocks }));
    const recordBytes = records.reduce((total, { record }) => total + record.length, 0);
    return [{ name, bytes, series: records.length, recordBytes }];
  } finally {
    await file.close();
  }
}

function indexRecords(records: readonly SeriesRecord[]): { keys: KeyTable; postings: Postings } {
  const keys = new KeyTable(records.length);
  const postings: Postings = new Map();
  records.forEach(({ id, record }, ordinal) => {
    const { key, labels } = decodeSeries(id, record);
    keys.add(hashKey(key), ordinal);
    addPostings(postings, labels, ordinal);
  });
  return { keys, postings };
}

async function writeRecords(records: readonly SeriesRecord[], file: PagedFileWriter): Promise<Extent[]> {
  const blocks: Extent[] = [];
  const items = new ByteWriter();
  for (let start = 0; start < records.length; start += BLOCK_RECORDS) {
    for (const { record } of records.slice(start, start + BLOCK_RECORDS)) items.sized(record);
    blocks.push(file.append(takeBlock(items)));
    await file.drain();
  }
  return blocks;
}

/** In a block, each value is followed by its postings. */
async function writeTerms(byValue: ReadonlyMap<string, Ordinal[]>, file: PagedFileWriter): Promise<TermBlockEntry[]> {
  const values = [...byValue.keys()].sort(compareText);
  const blocks: TermBlockEntry[] = [];
  const items = new ByteWriter();
  const ordinals = new ByteWriter();
  for (let next = 0; next < values.length;) {
    const firstValue = values[next];
    for (; next < values.length && items.length < TERM_BLOCK_BYTES; next++) {
      ordinals.length = 0;
      writeOrdinals(byValue.get(values[next])!, ordinals);
      items.text(values[next]);
      items.sized(ordinals.written());
    }
    blocks.push({ firstValue, ...file.append(takeBlock(items)) });
    await file.drain();
  }
  return blocks;
}
