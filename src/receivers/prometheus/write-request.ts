import type { Delivery } from '../../engine/writes/delivery.js';
import type { ReadStretch } from '../../engine/writes/slice.js';
import { skimmer } from '../../engine/series/skimmer.js';
import type { Labels } from '../../model/labels.js';
import { METRIC_TYPES, type NamedMetadata } from '../../model/metadata.js';
import { skimEntries } from '../skim.js';
import { Entry, type ExemplarLabels, MAX_EXEMPLAR_BYTES } from './entry.js';
import { gatherLabelFields, LABEL, LabelFields } from './label-fields.js';
import { SIZED, tagOf, VARINT, WireReader } from './wire.js';
import { Usage } from './usage.js';

// The fields of `WriteRequest`, `TimeSeries` and `MetricMetadata` in proto/remote.proto.
const TIME_SERIES = tagOf(1, SIZED);
const METADATA = tagOf(3, SIZED);
const SAMPLE = tagOf(2, SIZED);
const EXEMPLAR = tagOf(3, SIZED);
const HISTOGRAM = tagOf(4, SIZED);
const METRIC_TYPE = tagOf(1, VARINT);
const FAMILY_NAME = tagOf(2, SIZED);
const HELP = tagOf(4, SIZED);
const UNIT = tagOf(5, SIZED);

/**
 * Fills a delivery from an uncompressed remote write 1.0 message. Samples that cannot be stored are refused one by
 * one; only bytes that are no such message at all throw.
 */
export function readWriteRequest(bytes: Buffer, delivery: Delivery): void {
  openWriteRequest(bytes)(delivery, 0, bytes.length);
}

/** The same, a stretch at a time. A sample of a known series costs no object and no string. */
export function openWriteRequest(bytes: Buffer): ReadStretch {
  const wire = new WireReader(bytes);
  const usage = new Usage();
  const end = bytes.length;
  return (delivery, from, until) => {
    usage.begin(from);
    const entry = new Entry(wire, delivery, usage);
    const readPlainly = (start: number): number => {
      wire.at = start;
      const tag = wire.uint32(end);
      if (tag === TIME_SERIES) {
        readEntry(wire, wire.sized(end), entry);
      } else if (tag === METADATA) {
        entry.countObject();
        delivery.metadata.push(readMetadata(wire, wire.sized(end)));
      } else {
        wire.skip(tag, end, 1);
      }
      return wire.at;
    };
    return skimEntries(bytes, from, until, delivery, { skim: skimmer.skimRemoteWrite, readPlainly });
  };
}

function readEntry(wire: WireReader, end: number, entry: Entry): void {
  const start = wire.at;
  let labelsEnd = start;
  let labelsLead = true;
  entry.begin();
  while (wire.at < end) {
    const fieldStart = wire.at;
    const tag = wire.uint32(end);
    if (tag === LABEL) {
      if (fieldStart !== labelsEnd) labelsLead = false;
      labelsEnd = wire.at = wire.sized(end);
    } else if (tag === SAMPLE) entry.readSample(wire.sized(end));
    else if (tag === HISTOGRAM) entry.readHistogram(wire.sized(end));
    else if (tag === EXEMPLAR) readExemplar(wire, wire.sized(end), entry);
    else wire.skip(tag, end, 4);
  }
  if (labelsLead) return entry.finish(wire, start, labelsEnd);
  const gathered = gatherLabelFields(wire.bytes, start, labelsEnd);
  entry.finish(gathered, 0, gathered.bytes.length);
}

function readExemplar(wire: WireReader, end: number, entry: Entry): void {
  const start = wire.at;
  const labels: ExemplarLabels = {
    read: (tag) => wire.skip(tag, end, tag === LABEL ? 0 : 1),
    take(): Labels | undefined {
      if (end - start > MAX_EXEMPLAR_BYTES) return undefined;
      const gathered = gatherLabelFields(wire.bytes, start, end);
      const found = new LabelFields(gathered, 0, gathered.bytes.length).toLabels();
      return typeof found === 'string' ? undefined : found;
    },
  };
  entry.readExemplar(end, labels);
}

function readMetadata(wire: WireReader, end: number): NamedMetadata {
  let [type, name, help, unit] = [0, '', '', ''];
  while (wire.at < end) {
    const tag = wire.uint32(end);
    if (tag === METRIC_TYPE) type = wire.int64(end);
    else if (tag === FAMILY_NAME) name = wire.text(end);
    else if (tag === HELP) help = wire.text(end);
    else if (tag === UNIT) unit = wire.text(end);
    else wire.skip(tag, end, 2);
  }
  return { name, type: METRIC_TYPES[type] ?? 'unknown', help, unit };
}
