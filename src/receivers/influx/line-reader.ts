import type { Delivery, SeriesRef } from '../../engine/writes/delivery.js';
import { fingerprint, FINGERPRINT_BYTES, takeFingerprint } from '../../engine/series/fingerprint.js';
import { skimmer } from '../../engine/series/skimmer.js';
import { copyBytes, viewOf } from '../../model/bytes.js';
import { decodeName, endOfLine, excerptBytes, NOT_A_NAME, skipToLine } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import { skimEntries } from '../skim.js';
import { LineScanner } from './line-scanner.js';
import { labelsOfField, parseMeasurement, type Measurement } from './names.js';
import { COMMENT, findLineEnd } from './syntax.js';
import { truncateTime, type Precision } from './timestamps.js';

/** What holds for all the lines of a request or a read. */
export interface LineContext {
  /** Empty if none was named. */
  readonly database: string;
  readonly precision: Precision;
  readonly arrival: number;
  /** Is told of each line that is refused. */
  readonly onRefusal?: (start: number, end: number, problem: Problem) => void;
}

/** Each field's series repeats the line's tags, so a short line could otherwise stand for gigabytes of labels. */
const MAX_EXPANDED_BYTES = 8 << 20;
const TOO_WIDE: Problem = { reason: 'line_too_long', why: 'its tags, repeated for each field, come to over 8 MiB' };
const BAD_FIELD_NAME: Problem = { reason: 'invalid_labels', why: `a field's name ${NOT_A_NAME}` };

/** Fills deliveries from line protocol. A line is taken or refused whole; a known series costs no string. */
export class LineReader {
  private readonly line = new LineScanner();
  private readonly tooLong: Problem;
  /**
   * A series is known by a fingerprint and its field's name. That is the fingerprint of another, the database's, and of
   * the measurement and tags. So what many series share is read once.
   */
  private spelling = new DataView(new ArrayBuffer(1 << 16));
  private readonly databaseFingerprint = new Int32Array(fingerprint.length);
  private database: string | undefined;
  /** Of the current line, decoded once a field of it is not known. */
  private measurement: Measurement | undefined;

  constructor(private readonly maxLineBytes: number) {
    this.tooLong = { reason: 'line_too_long', why: `it is longer than --max-line-bytes, which is ${maxLineBytes}` };
  }

  /** Reads the lines that begin from `from` and before `until`, and gives the place from which to go on. */
  read(bytes: Buffer, context: LineContext, delivery: Delivery, from = 0, until = bytes.length): number {
    const { line } = this;
    const { database, precision, arrival } = context;
    const view = viewOf(bytes);
    let strings = 0;
    let roundedIntegers = 0;
    const readPlainly = (start: number): number => {
      const textStart = skipToLine(bytes, start);
      if (textStart > start) return textStart;
      if (bytes[start] === COMMENT) return endOfLine(bytes, start);
      const problem = line.scan(bytes, view, start, precision) ?? this.take(bytes, view, start, context, delivery);
      if (problem) return refuse(bytes, start, problem, context, delivery);
      strings += line.strings;
      roundedIntegers += line.roundedIntegers;
      return line.at;
    };

    this.recallDatabase(database);
    skimmer.beginInflux(precision === 'auto' ? 0 : precision, truncateTime(arrival, precision), this.maxLineBytes);
    const next = skimEntries(bytes, from, until, delivery, { skim: skimmer.skimInflux, readPlainly });
    delivery.tally('string_fields_skipped', strings);
    delivery.tally('integers_rounded', roundedIntegers);
    return skipToLine(bytes, next);
  }

  /** Adds the samples of the line just scanned. */
  private take(
    bytes: Buffer,
    view: DataView,
    start: number,
    context: LineContext,
    delivery: Delivery,
  ): Problem | undefined {
    const { fields, nameStarts, nameEnds, values, tagsEnd, timestamp, at: end } = this.line;
    if (end - start > this.maxLineBytes) return this.tooLong;
    if ((context.database.length + tagsEnd - start) * fields > MAX_EXPANDED_BYTES) return TOO_WIDE;
    this.measurement = undefined;
    if (fields === 0) return this.decodeLine(bytes, start, context);

    const spelling = this.spellTags(view, start, tagsEnd, end - start);
    const time = Number.isNaN(timestamp) ? truncateTime(context.arrival, context.precision) : timestamp;
    const { batch } = delivery;
    const firstRow = batch.length;
    for (let field = 0; field < fields; field++) {
      const length = nameEnds[field] - nameStarts[field];
      copyBytes(view, nameStarts[field], spelling, FINGERPRINT_BYTES, length);
      let series = delivery.find(spelling, 0, FINGERPRINT_BYTES + length);
      if (series === 0) {
        const problem = this.measurement ? undefined : this.decodeLine(bytes, start, context);
        if (problem) {
          batch.length = firstRow;
          return problem;
        }
        series = this.introduce(bytes, field, FINGERPRINT_BYTES + length, delivery);
      }
      batch.push(series, time, values[field]);
    }
    return undefined;
  }

  /** Checks all of the line's names before any is introduced, so that a refused line leaves no empty series. */
  private decodeLine(bytes: Buffer, start: number, { database }: LineContext): Problem | undefined {
    const { fields, nameStarts, nameEnds, tagsEnd } = this.line;
    const text = decodeName(bytes, start, tagsEnd);
    const measurement =
      text === undefined ? `its measurement or a tag ${NOT_A_NAME}` : parseMeasurement(text, database);
    if (typeof measurement === 'string') return { reason: 'invalid_labels', why: measurement };
    for (let field = 0; field < fields; field++) {
      if (decodeName(bytes, nameStarts[field], nameEnds[field]) === undefined) return BAD_FIELD_NAME;
    }
    this.measurement = measurement;
    return undefined;
  }

  private introduce(bytes: Buffer, field: number, spellingEnd: number, delivery: Delivery): SeriesRef {
    const name = bytes.toString('utf8', this.line.nameStarts[field], this.line.nameEnds[field]);
    return delivery.introduce(labelsOfField(this.measurement!, name), this.spelling, 0, spellingEnd);
  }

  /** Makes the database's fingerprint the last one taken. */
  private recallDatabase(database: string): void {
    if (database !== this.database) {
      const name = Buffer.from(database);
      takeFingerprint(viewOf(name), 0, name.length);
      this.databaseFingerprint.set(fingerprint);
      this.database = database;
    }
    fingerprint.set(this.databaseFingerprint);
  }

  /** Gives the spelling, with room for any field's name behind the fingerprint of these tags. */
  private spellTags(view: DataView, start: number, end: number, lineBytes: number): DataView {
    const room = FINGERPRINT_BYTES + lineBytes;
    if (room > this.spelling.byteLength) this.spelling = new DataView(new ArrayBuffer(2 * room));
    const { spelling } = this;
    putFingerprint(this.databaseFingerprint, spelling);
    copyBytes(view, start, spelling, FINGERPRINT_BYTES, end - start);
    takeFingerprint(spelling, 0, FINGERPRINT_BYTES + end - start);
    putFingerprint(fingerprint, spelling);
    return spelling;
  }
}

function putFingerprint(words: Int32Array, spelling: DataView): void {
  for (let word = 0; word < words.length; word++) spelling.setInt32(4 * word, words[word], true);
}

/** Gives the line's end. The message is in InfluxDB's form, which its clients look for. */
function refuse(bytes: Buffer, start: number, problem: Problem, context: LineContext, delivery: Delivery): number {
  const end = findLineEnd(bytes, start);
  delivery.refusals.add(problem.reason, () => `unable to parse '${excerptBytes(bytes, start, end)}': ${problem.why}`);
  context.onRefusal?.(start, end, problem);
  return end;
}
