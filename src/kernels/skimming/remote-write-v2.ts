import { fingerprintOf, MAX_TEXT_BYTES } from './fingerprint';
import { readSamples, readSmall, small } from './protobuf';
import { Row, rowAt, rowCount, SLACK_BYTES, UNUSUAL, window } from './rows';

// The tags of proto/write-v2.proto.
const SYMBOL = 0x22;
const TIME_SERIES = 0x2a;
const LABELS_REFS = 0x0a;
const METADATA = 0x2a;
const START_TIMESTAMP = 0x30;
const TYPE = 0x08;
const HELP_REF = 0x18;
const UNIT_REF = 0x20;
// Those with which version 1.0 spells a label.
const LABEL = 0x0a;
const LABEL_NAME = 0x0a;
const LABEL_VALUE = 0x12;

/** `__name__` */
const NAME_LABEL: u64 = 0x5f5f656d616e5f5f;
export const MAX_SYMBOLS: u32 = 1 << 16;

/** Where in the window each symbol starts, with its length in front, and where it ends. */
export const extents = changetype<StaticArray<u32>>(heap.alloc(8 * MAX_SYMBOLS));
const spelling = heap.alloc(MAX_TEXT_BYTES + SLACK_BYTES);
let symbolCount: u32 = 0;
// Of the labels that were spelled last.
let spelledBytes: u32 = 0;
let nameRef = -1;

export function setSymbolCount(count: u32): void {
  symbolCount = count;
}

/** The usual entry is packed labels, float samples, and perhaps metadata and a start time. Symbols are passed over. */
export function readEntryV2(start: usize, windowEnd: usize): usize {
  const tag = load<u8>(start);
  const body = readSmall(start + 1);
  const end = body + small;
  if (end > windowEnd) return UNUSUAL;
  if (tag === SYMBOL) return end;
  if (tag !== TIME_SERIES || load<u8>(body) !== LABELS_REFS) return UNUSUAL;
  const refs = readSmall(body + 1);
  const refsEnd = refs + small;
  const spellingEnd = refsEnd < end ? spell(refs, refsEnd) : UNUSUAL;
  if (spellingEnd === UNUSUAL) return UNUSUAL;

  const row = rowAt(rowCount);
  let at = readSamples(refsEnd, end, fingerprintOf(spelling, spellingEnd), start);
  if (at === UNUSUAL) return UNUSUAL;
  row.spelledBytes = spelledBytes;
  row.nameRef = nameRef;
  row.metricType = row.helpRef = row.unitRef = 0;
  if (at < end && load<u8>(at) === METADATA) at = readMetadata(at + 1, row);
  if (at !== UNUSUAL && at < end && load<u8>(at) === START_TIMESTAMP) {
    at += 2 + usize(ctz(~load<u64>(at, 1) & 0x8080808080808080) >> 3);
    if (load<u8>(at - 1) >= 0x80) return UNUSUAL;
  }
  return at === end ? end : UNUSUAL;
}

/** Writes the labels as `Symbols.spell` does, and gives their end. */
function spell(at: usize, end: usize): usize {
  let out = spelling;
  spelledBytes = 0;
  nameRef = -1;
  while (at < end) {
    at = inline.always(readSmall(at));
    const name = small;
    at = inline.always(readSmall(at));
    const value = small;
    if (at > end || max(name, value) >= symbolCount) return UNUSUAL;
    const nameStart = window + extents[2 * name];
    const nameBytes = extents[2 * name + 1] - extents[2 * name];
    const valueBytes = extents[2 * value + 1] - extents[2 * value];
    const labelBytes = 2 + nameBytes + valueBytes;
    if (out + 3 + labelBytes > spelling + MAX_TEXT_BYTES) return UNUSUAL;
    if (nameRef < 0 && load<u8>(nameStart) === 8 && load<u64>(nameStart, 1) === NAME_LABEL) nameRef = value;
    spelledBytes += nameBytes + valueBytes;

    store<u8>(out++, LABEL);
    if (labelBytes >= 0x80) store<u8>(out++, labelBytes | 0x80);
    store<u8>(out++, labelBytes >= 0x80 ? labelBytes >> 7 : labelBytes);
    out = inline.always(writeSymbol(out, LABEL_NAME, nameStart, nameBytes));
    out = inline.always(writeSymbol(out, LABEL_VALUE, window + extents[2 * value], valueBytes));
  }
  return out;
}

/** Copies some bytes too many, which the next write replaces. */
function writeSymbol(out: usize, tag: i32, symbol: usize, length: usize): usize {
  store<u8>(out++, tag);
  for (let done: usize = 0; done < length; done += 32) {
    v128.store(out + done, v128.load(symbol + done));
    v128.store(out + done, v128.load(symbol + done, 16), 16);
  }
  return out + length;
}

function readMetadata(at: usize, row: Row): usize {
  const length = load<u8>(at++);
  if (length > 12) return UNUSUAL;
  const end = at + length;
  while (at < end) {
    const tag = load<u8>(at);
    at = inline.always(readSmall(at + 1));
    if (small >= MAX_SYMBOLS) return UNUSUAL;
    if (tag === TYPE) row.metricType = small;
    else if (tag === HELP_REF) row.helpRef = small;
    else if (tag === UNIT_REF) row.unitRef = small;
    else return UNUSUAL;
  }
  return at === end ? end : UNUSUAL;
}
