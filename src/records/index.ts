import { RecordStore } from './record-store.js';
import type { Records, RecordsOptions } from './records.js';

/* The package's `gaugehouse/records`. */

export { DamageError, InputError, LimitError, UnavailableError } from '../model/errors.js';
export { DecryptionError } from './log/envelope.js';
export type { Json } from './input/json.js';
export type { Subscription } from './log/feed.js';
export type { ListOptions, Period, WriteOptions } from './input/options.js';
export type { Crossing, Partitions, Pipeline, Summary, TimedValue } from './pipeline/pipeline.js';
export { pipelineOf } from './pipeline/sources.js';
export type { Codec, NewRecord, Timeline, TimelinePage, TimelinePartition } from './timelines/timeline.js';
export type { Snapshot, State, StateChange, StateEvent, StateOp } from './state/state.js';
export type { SubscribeOptions, ValueName, Values, ValueUpdate, ValueWrite, Version } from './values/values.js';
export type { Records, RecordsOptions };

/** Connects to nothing yet: each call does that when it has to, so the database may be down now and come up later. */
export function openRecords(options: RecordsOptions = {}): Records {
  return RecordStore.open(options);
}
