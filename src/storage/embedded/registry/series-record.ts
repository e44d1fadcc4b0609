import { keyOf } from '../../../model/labels.js';
import {
  DefinedByLabels,
  KeyedByLabels,
  type Series,
  type SeriesDefinition,
  type SeriesId,
  type SeriesSettings,
} from '../../../model/series.js';
import { ByteReader, ByteWriter } from '../../../model/bytes.js';

// A record is a byte of these flags, the labels, and then the fields that the flags announce.
/** Without it, the key is the one that the labels spell. */
export const OWN_KEY = 1;
const SETTINGS = 2;

const NO_SETTINGS: SeriesSettings = Object.freeze({});
const scratch = new ByteWriter();

/** The result is valid until the next call. */
export function encodeSeries(definition: SeriesDefinition): Buffer {
  const { key, labels, settings } = definition;
  const isPlain = definition instanceof DefinedByLabels || key === keyOf(labels);
  const flags = (isPlain ? 0 : OWN_KEY) | (Object.keys(settings).length === 0 ? 0 : SETTINGS);
  scratch.length = 0;
  scratch.uint8(flags);
  scratch.varint(labels.size);
  for (const [name, value] of labels) {
    scratch.text(name);
    scratch.text(value);
  }
  if (flags & OWN_KEY) scratch.text(key);
  if (flags & SETTINGS) scratch.text(JSON.stringify(settings));
  return scratch.written();
}

export function decodeSeries(id: SeriesId, record: Buffer): Series {
  const reader = new ByteReader(record);
  const flags = reader.uint8();
  const labels = new Map<string, string>();
  for (let left = reader.varint(); left > 0; left--) labels.set(reader.text(), reader.text());
  const key = flags & OWN_KEY ? reader.text() : undefined;
  const settings = flags & SETTINGS ? (JSON.parse(reader.text()) as SeriesSettings) : NO_SETTINGS;
  return key === undefined ? new KeyedByLabels(id, labels, settings) : { id, key, labels, settings };
}
