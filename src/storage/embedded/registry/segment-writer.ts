import { compareText } from '../../../model/labels.js';
import type { SeriesId } from '../../../model/series.js';
import { ByteWriter } from '../../../model/bytes.js';
import type { Directory } from '../disk/directory.js';
import type { Extent } from '../disk/page.js';
import { PagedFileWriter } from '../disk/paged-file-writer.js';
import type { IdSet } from './id-set.js';
import { KeyTable } from './key-table.js';
import { Postings } from './postings.js';
import { hashOfRecord } from './record-hash.js';
import {
  BLOCK_RECORDS,
  encodeSegmentRoot,
  SEGMENT_FORMAT,
  type SegmentEntry,
  takeBlock,
  type TermBlockEntry,
  writeOrdinals,
} from './segment-format.js';
import type { Ordinal } from './series-table.js';

const TERM_BLOCK_BYTES = 16 << 10;

/** What goes into a segment. */
export interface SegmentContents {
  readonly ids: IdSet;
  readonly recordOf: (id: SeriesId) => Buffer;
  readonly superseded: IdSet;
}

/** Gives no entry, and leaves no file, if there is nothing to say. */
export async function writeSegment(
  directory: Directory,
  name: string,
  contents: SegmentContents,
): Promise<SegmentEntry[]> {
  const { ids, superseded } = contents;
  if (ids.size === 0 && superseded.size === 0) return [];
  const file = new PagedFileWriter(directory, name, SEGMENT_FORMAT);
  try {
    const { recordBlocks, recordBytes, keys, postings } = await writeRecords(contents, file);
    const termBlocks = new Map<string, TermBlockEntry[]>();
    for (const label of [...postings.byLabel.keys()].sort(compareText)) {
      termBlocks.set(label, await writeTerms(postings.byLabel.get(label)!, file));
    }
    const keyTable = file.append(keys.bytes);
    const bytes = await file.finish(encodeSegmentRoot({ ids, superseded, keyTable, recordBlocks, termBlocks }));
    return [{ name, bytes, series: ids.size, recordBytes }];
  } finally {
    await file.close();
  }
}

interface WrittenRecords {
  readonly recordBlocks: Extent[];
  readonly recordBytes: number;
  readonly keys: KeyTable;
  readonly postings: Postings;
}

/** Indexes the records on their way into the file. */
async function writeRecords({ ids, recordOf }: SegmentContents, file: PagedFileWriter): Promise<WrittenRecords> {
  const keys = new KeyTable(ids.size);
  const postings = new Postings();
  const recordBlocks: Extent[] = [];
  const items = new ByteWriter();
  let recordBytes = 0;
  let ordinal = 0;
  for (const id of ids) {
    const record = recordOf(id);
    keys.add(hashOfRecord(record), ordinal);
    postings.add(record, ordinal);
    items.sized(record);
    recordBytes += record.length;
    if (++ordinal % BLOCK_RECORDS !== 0 && ordinal < ids.size) continue;
    recordBlocks.push(file.append(takeBlock(items)));
    await file.drain();
  }
  return { recordBlocks, recordBytes, keys, postings };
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
