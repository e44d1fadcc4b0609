import { isUtf8 } from 'node:buffer';
import { excerpt, InputError, quote } from '../../model/errors.js';
import { decodeLabelText } from '../../model/label-text.js';
import { makeLabels, type LabelPair, type Labels } from '../../model/labels.js';
import { SIZED, tagOf, WireReader } from './wire.js';

/** The tag of a `Label` within a `TimeSeries`. */
export const LABEL = tagOf(1, SIZED);
export const LABEL_NAME = tagOf(1, SIZED);
export const LABEL_VALUE = tagOf(2, SIZED);

/** A label can take two bytes on the wire, so no more are decoded than anyone could want. */
const MAX_LABELS = 1 << 16;

/** The labels of one `TimeSeries`, decoded but not yet known to be a label set. */
export class LabelFields {
  private readonly pairs: LabelPair[] = [];
  private notUtf8: string | undefined;

  /** Reads from `start` to `end`, between which lie whole `Label` fields and nothing else. */
  constructor(wire: WireReader, start: number, end: number) {
    const resumeAt = wire.at;
    for (wire.at = start; wire.at < end && this.pairs.length <= MAX_LABELS;) {
      wire.uint32(end);
      this.readLabel(wire, wire.sized(end));
    }
    wire.at = resumeAt;
  }

  /** The label set, or why these are none. */
  toLabels(): Labels | string {
    if (this.pairs.length > MAX_LABELS) return `it has more than ${MAX_LABELS} labels`;
    if (this.notUtf8 !== undefined) return `${quote(this.notUtf8)} is not valid UTF-8`;
    try {
      return makeLabels(this.pairs);
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  }

  /** The labels as they were sent, for a message. */
  describe(): string {
    const spell = ([name, value]: LabelPair): string => `${quote(name).slice(1, -1)}=${quote(value)}`;
    return excerpt(`{${this.pairs.map(spell).join(',')}}`);
  }

  private readLabel(wire: WireReader, end: number): void {
    let name = '';
    let value = '';
    while (wire.at < end) {
      const tag = wire.uint32(end);
      if (tag === LABEL_NAME) name = this.readText(wire, end);
      else if (tag === LABEL_VALUE) value = this.readText(wire, end);
      else wire.skip(tag, end, 2);
    }
    this.pairs.push([name, value]);
  }

  private readText(wire: WireReader, labelEnd: number): string {
    const end = wire.sized(labelEnd);
    const text = decodeLabelText(wire.bytes, wire.at, end);
    // Decoding puts U+FFFD for each bad sequence, so only text that holds one needs checking.
    if (text.includes('\ufffd') && !isUtf8(wire.bytes.subarray(wire.at, end))) this.notUtf8 ??= text;
    wire.at = end;
    return text;
  }
}

/** Copies the `Label` fields of a `TimeSeries` out from among the other fields between `start` and `end`. */
export function gatherLabelFields(bytes: Buffer, start: number, end: number): WireReader {
  const wire = new WireReader(bytes);
  const fields = Buffer.allocUnsafe(end - start);
  let length = 0;
  for (wire.at = start; wire.at < end;) {
    const fieldStart = wire.at;
    const tag = wire.uint32(end);
    wire.skip(tag, end, 0);
    if (tag === LABEL) length += bytes.copy(fields, length, fieldStart, wire.at);
  }
  return new WireReader(fields.subarray(0, length));
}
