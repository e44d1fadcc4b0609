import { SampleBatch } from '../../../model/sample-batch.js';
import type { SeriesId } from '../../../model/series.js';
import type { TimeRange } from '../../../model/time.js';
import { ByteReader, type ByteWriter } from '../../../model/bytes.js';
import { readBatchHistograms, writeBatchHistograms } from '../../histograms/record.js';
import { IdSet } from '../registry/id-set.js';
import { readSampleRows, writeSampleRows } from './sample-rows.js';

/** All that can happen to a store. The same changes are applied as they come and when a log is replayed. */
export type Change =
  | { readonly kind: 'define series'; readonly id: SeriesId; readonly record: Buffer }
  | { readonly kind: 'delete series'; readonly ids: IdSet }
  | { readonly kind: 'add samples' | 'add mixed samples'; readonly batch: SampleBatch }
  | { readonly kind: 'delete samples'; readonly ids: IdSet; readonly range: TimeRange };

/** A kind is stored as its place in this list. */
const KINDS = ['define series', 'delete series', 'add samples', 'delete samples', 'add mixed samples', 'echo'] as const;
const ECHO = KINDS.indexOf('echo');

/** Later frames depend on these, so each is written a second time: in the echo with which the next frame begins. */
export function isEchoed(change: Change): boolean {
  return !('batch' in change);
}

export function writeEcho(changes: Buffer, out: ByteWriter): void {
  out.uint8(ECHO);
  out.sized(changes);
}

export function writeChange(change: Change, out: ByteWriter): void {
  out.uint8(KINDS.indexOf(change.kind));
  switch (change.kind) {
    case 'define series':
      out.varint(change.id);
      return out.sized(change.record);
    case 'delete series':
      return change.ids.write(out);
    case 'add samples':
      return writeSampleRows(change.batch, out);
    case 'add mixed samples':
      writeSampleRows(change.batch, out);
      return writeBatchHistograms(change.batch, out);
    case 'delete samples':
      change.ids.write(out);
      out.signedVarint(change.range.from);
      return out.signedVarint(change.range.to);
  }
}

const replayed = new SampleBatch();

/** A frame's changes, after those of its echo if the frame before it is lost. Each is valid until the next is asked for. */
export function* readChanges(bytes: Buffer, followsLoss = false): Generator<Change> {
  const reader = new ByteReader(bytes);
  if (bytes[0] === ECHO) {
    reader.uint8();
    const echo = reader.sized();
    if (followsLoss) yield* readChanges(echo);
  }
  while (!reader.done) yield readChange(reader);
}

function readChange(reader: ByteReader): Change {
  const kind = KINDS.at(reader.uint8());
  switch (kind) {
    case 'define series':
      return { kind, id: reader.varint(), record: reader.sized() };
    case 'delete series':
      return { kind, ids: IdSet.read(reader) };
    case 'add samples':
    case 'add mixed samples':
      replayed.clear();
      readSampleRows(reader, replayed);
      if (kind === 'add mixed samples') readBatchHistograms(reader, replayed);
      return { kind, batch: replayed };
    case 'delete samples':
      return { kind, ids: IdSet.read(reader), range: { from: reader.signedVarint(), to: reader.signedVarint() } };
    case 'echo':
    case undefined:
      throw new Error('the log holds a kind of change that needs a later version of Gaugehouse');
  }
}
