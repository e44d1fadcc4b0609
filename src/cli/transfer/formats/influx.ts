import { isDeepStrictEqual } from 'node:util';
import { NAME_LABEL, type Labels } from '../../../model/labels.js';
import { LineReader } from '../../../receivers/influx/line-reader.js';
import { labelsOfField, parseMeasurement } from '../../../receivers/influx/names.js';
import { COMMENT, findLineEnd, outsideStrings } from '../../../receivers/influx/syntax.js';
import { NANOSECOND, parsePrecision, type Precision } from '../../../receivers/influx/timestamps.js';
import { endOfLine, skipToLine } from '../../../receivers/lines/lines.js';
import { spellFloat, type FlatFormat } from '../flat-writer.js';
import type { Input } from '../input.js';
import type { Loss } from '../ledger.js';
import { LocalDelivery, UNTIMED } from '../local-delivery.js';
import type { Reading } from '../reading.js';
import { countNewlines, utf8Chunks, wholeLines } from '../text.js';

const MAX_LINE_BYTES = 4 << 20;
/** As far as 64 bits of nanoseconds reach from 1970, in milliseconds. */
const FARTHEST = 9_223_372_036_854;
/** Read as nanoseconds, the seconds, milliseconds or microseconds of our age fall between these times in 1970. */
const SUSPECT = { from: 100, to: 5e9 };

const NOT_FINITE: Loss = ['left out NaN and infinities, which line protocol does not have', 'sample'];
const TOO_FAR: Loss = ['left out times before 1677 or after 2262, which line protocol does not reach', 'sample'];

/** What the comments of a file have said: ours, and those of `influx_inspect export`. */
interface Preamble {
  precision?: Precision;
  database: string;
  /** Statements that make databases come first. */
  isInDefinitions: boolean;
}

export async function readInflux(input: Input, reading: Reading): Promise<void> {
  const { flags, ledger } = reading;
  const reader = new LineReader(MAX_LINE_BYTES);
  const local = new LocalDelivery(reading);
  const { delivery } = local;
  const given = flags.timeUnit && parsePrecision(flags.timeUnit);
  const preamble: Preamble = { database: '', isInDefinitions: false };

  for await (const { bytes, line: first } of wholeLines(utf8Chunks(input, flags.encoding), outsideStrings)) {
    for (let start = skipToLine(bytes, 0), counted = 0, line = first; start < bytes.length;) {
      line += countNewlines(bytes, counted, start);
      counted = start;
      if (bytes[start] === COMMENT || preamble.isInDefinitions) {
        heedComment(bytes.toString('utf8', start, endOfLine(bytes, start)).trim(), preamble);
        start = skipToLine(bytes, findLineEnd(bytes, start));
        continue;
      }
      const precision = given ?? preamble.precision;
      const context = { database: preamble.database, precision: precision ?? NANOSECOND, arrival: UNTIMED };
      start = reader.read(bytes, context, delivery, start, start + 1);
      const [time] = delivery.batch.timestamps;
      if (!precision && delivery.batch.length > 0 && time >= SUSPECT.from && time < SUSPECT.to) {
        const shown = new Date(time).toISOString();
        throw ledger.ambiguity(
          line,
          `in nanoseconds its timestamp is ${shown}: settle it with --time-unit s, ms, us or ns`,
        );
      }
      local.takeLine(line);
    }
    await reading.advance(input.share);
  }
}

function heedComment(text: string, preamble: Preamble): void {
  const [, word, value = ''] = /^# ?(DDL|DML|CONTEXT-DATABASE|precision)(?:: *(.*))?$/.exec(text) ?? [];
  if (word === 'DDL' || word === 'DML') preamble.isInDefinitions = word === 'DDL';
  if (word === 'CONTEXT-DATABASE') preamble.database = value;
  if (word === 'precision' && /^[mun]?s$/.test(value)) preamble.precision = parsePrecision(value);
}

export const INFLUX_FORMAT: FlatFormat = {
  opening: '# precision: ns\n',
  closing: '',
  beginSeries(labels) {
    const series = spellSeries(labels);
    if (series === undefined) return undefined;
    return (time, value) => {
      if (!Number.isFinite(value)) return NOT_FINITE;
      if (Math.abs(time) > FARTHEST) return TOO_FAR;
      return `${series} value=${spellFloat(value)} ${time === 0 ? 0 : `${time}000000`}\n`;
    };
  },
};

function spellSeries(labels: Labels): string | undefined {
  const escape = (text: string): string => text.replace(/[,= ]/g, '\\$&');
  const tags = [...labels].flatMap(([name, value]) => (name === NAME_LABEL ? [] : `,${escape(name)}=${escape(value)}`));
  const text = labels.get(NAME_LABEL)!.replace(/[, ]/g, '\\$&') + tags.join('');
  // eslint-disable-next-line no-control-regex
  const back = /^[#\ufeff]|[\x00-\x1f\x7f]|\\$/.test(text) ? '' : parseMeasurement(text, '');
  return typeof back !== 'string' && isDeepStrictEqual(labelsOfField(back, 'value'), labels) ? text : undefined;
}
