import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { CsvError, parse } from 'csv-parse';
import { InputError } from '../../../model/errors.js';
import { endOfLine } from '../../../receivers/lines/lines.js';
import type { Chunks } from '../input.js';
import { wholeLines } from '../text.js';

const MAX_ROW_MIB = 4;

export const PARSER_OPTIONS = {
  record_delimiter: ['\r\n', '\n'],
  relax_column_count: true,
  relax_quotes: true,
  trim: true,
  max_record_size: MAX_ROW_MIB << 20,
};

export interface Row {
  readonly line: number;
  readonly cells: readonly string[];
}

const ROWS_AT_ONCE = 1000;

/** The rows from a line on that are not blank, some at a time. */
export async function* readRows(chunks: Chunks, from: { line: number; delimiter: string }): AsyncGenerator<Row[]> {
  const parser = parse({ ...PARSER_OPTIONS, delimiter: from.delimiter, bom: true });
  // A failure reaches the loop below.
  pipeline(Readable.from(fromLine(chunks, from.line), { highWaterMark: 1 }), parser).catch(() => {});
  let { line } = from;
  let rows: Row[] = [];
  try {
    for await (const first of parser as AsyncIterable<string[]>) {
      // Taking what else is ready spares a promise for each row.
      for (let cells: string[] | null = first; cells; cells = parser.read() as string[] | null) {
        if (cells.some((cell) => cell.trim() !== '')) rows.push({ line, cells });
        line += cells.reduce((lines, cell) => lines + (cell.includes('\n') ? cell.split('\n').length - 1 : 0), 1);
      }
      if (rows.length < ROWS_AT_ONCE) continue;
      yield rows;
      rows = [];
    }
  } catch (error) {
    if (!(error instanceof CsvError)) throw error;
    if (error.code === 'CSV_QUOTE_NOT_CLOSED' || error.code === 'CSV_MAX_RECORD_SIZE') {
      const start = from.line + parser.info.records;
      throw new InputError(
        `line ${Math.max(line, start)}: a quote is never closed, or the row is longer than ${MAX_ROW_MIB} MiB`,
      );
    }
    throw new InputError(`line ${from.line - 1 + parser.info.lines}: there is text after a closing quote`);
  }
  yield rows;
}

async function* fromLine(chunks: Chunks, first: number): Chunks {
  for await (const { bytes, line } of wholeLines(chunks)) {
    let at = 0;
    for (let skipped = line; skipped < first && at < bytes.length; skipped++) at = endOfLine(bytes, at) + 1;
    yield bytes.subarray(at);
  }
}
