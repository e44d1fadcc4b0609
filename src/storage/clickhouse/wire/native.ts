import { wordsOf } from '../../../model/samples.js';
import { ByteReader, bytesOf, ByteWriter } from '../../../model/bytes.js';

/*
 * ClickHouse's Native format: blocks, each a count of columns and of rows, and then every column's name, type and values.
 * Fixed-width values lie end to end, so a typed array is copied as it is.
 */

export interface ColumnType<Values> {
  readonly name: string;
  write(values: Values, rows: number, out: ByteWriter): void;
  read(input: ByteReader, rows: number): Values;
  pick(values: Values, rows: readonly number[]): Values;
}

export type Shape = Readonly<Record<string, ColumnType<unknown>>>;
export type Columns<Of extends Shape> = {
  [Name in keyof Of]: Of[Name] extends ColumnType<infer Values> ? Values : never;
};
export type Block<Of extends Shape> = Columns<Of> & { readonly rows: number };

/** A column of arrays: all their elements, and where each array ends. */
export interface Arrays<Values> {
  readonly ends: Float64Array;
  readonly elements: Values;
}

function take(input: ByteReader, count: number): Buffer {
  if (!(count <= input.buffer.length - input.offset)) throw new Error('the reply is cut short');
  return input.bytes(count);
}

function fixed<Values extends ArrayBufferView>(
  name: string,
  width: number,
  view: (buffer: ArrayBuffer) => Values,
): ColumnType<Values> {
  return {
    name,
    write: (values, rows, out) => out.bytes(bytesOf(values).subarray(0, rows * width)),
    read: (input, rows) => view(new Uint8Array(take(input, rows * width)).buffer),
    pick(values, rows) {
      const [all, picked] = [bytesOf(values), new Uint8Array(rows.length * width)];
      for (let i = 0; i < rows.length; i++) {
        for (let byte = 0; byte < width; byte++) picked[i * width + byte] = all[rows[i] * width + byte];
      }
      return view(picked.buffer);
    },
  };
}

export const UINT8 = fixed<Uint8Array>('UInt8', 1, (buffer) => new Uint8Array(buffer));
export const FLOAT64 = fixed<Float64Array>('Float64', 8, (buffer) => new Float64Array(buffer));
/** Four words to a row. */
export const IDENTITY = fixed<Uint32Array>('FixedString(16)', 16, (buffer) => new Uint32Array(buffer));

const WORD = 2 ** 32;

/** Safe integers. */
export const INT64: ColumnType<Float64Array> = {
  ...FLOAT64,
  name: 'Int64',
  write(values, rows, out) {
    out.reserve(8 * rows);
    const { view, length } = out;
    for (let i = 0; i < rows; i++) {
      view.setInt32(length + 8 * i, values[i], true);
      view.setInt32(length + 8 * i + 4, Math.floor(values[i] / WORD), true);
    }
    out.length += 8 * rows;
  },
  read(input, rows) {
    const values = FLOAT64.read(input, rows);
    const words = wordsOf(values);
    for (let i = 0; i < rows; i++) values[i] = words[2 * i + 1] * WORD + (words[2 * i] >>> 0);
    return values;
  },
};

export const UINT64: ColumnType<Float64Array> = { ...INT64, name: 'UInt64' };

function strings<Value>(
  write: (value: Value, out: ByteWriter) => void,
  read: (input: ByteReader) => Value,
): ColumnType<readonly Value[]> {
  return {
    name: 'String',
    write(values, rows, out) {
      for (let i = 0; i < rows; i++) write(values[i], out);
    },
    read(input, rows) {
      const values: Value[] = [];
      while (values.length < rows) {
        const start = input.offset;
        take(input, input.varint());
        input.offset = start;
        values.push(read(input));
      }
      return values;
    },
    pick: (values, rows) => rows.map((row) => values[row]),
  };
}

export const TEXT = strings<string>(
  (text, out) => out.text(text),
  (input) => input.text(),
);

export const NO_BYTES = Buffer.alloc(0);

export const BYTES = strings<Buffer>(
  (bytes = NO_BYTES, out) => out.sized(bytes),
  (input) => input.sized(),
);

export function arrayOf<Values>(type: ColumnType<Values>): ColumnType<Arrays<Values>> {
  return {
    name: `Array(${type.name})`,
    write({ ends, elements }, rows, out) {
      UINT64.write(ends, rows, out);
      type.write(elements, startOf(ends, rows), out);
    },
    read(input, rows) {
      const ends = UINT64.read(input, rows);
      return { ends, elements: type.read(input, startOf(ends, rows)) };
    },
    pick({ ends, elements }, rows) {
      const picked: number[] = [];
      const pickedEnds = Float64Array.from(rows, (row) => {
        for (let i = startOf(ends, row); i < ends[row]; i++) picked.push(i);
        return picked.length;
      });
      return { ends: pickedEnds, elements: type.pick(elements, picked) };
    },
  };
}

export function startOf(ends: Float64Array, row: number): number {
  return row === 0 ? 0 : ends[row - 1];
}

export function endsOf(lengths: readonly number[]): Float64Array {
  let end = 0;
  return Float64Array.from(lengths, (length) => (end += length));
}

/** Writes the columns that a block has, or only some of their rows. */
export function encodeBlock(shape: Shape, block: Readonly<Record<string, unknown>>, rows: number | number[]): Buffer {
  const columns = Object.entries(shape).filter(([name]) => block[name] !== undefined);
  const count = typeof rows === 'number' ? rows : rows.length;
  const out = new ByteWriter(1024 + 12 * count * columns.length);
  out.varint(columns.length);
  out.varint(count);
  for (const [name, type] of columns) {
    out.text(name);
    out.text(type.name);
    type.write(typeof rows === 'number' ? block[name] : type.pick(block[name], rows), count, out);
  }
  return out.written();
}

/** Columns are known by their places. Anything but whole blocks of this shape, such as an error's text, throws. */
export function decodeBlocks<Of extends Shape>(shape: Of, reply: Buffer): Block<Of>[] {
  const input = new ByteReader(reply);
  const columns = Object.entries(shape);
  const blocks: Block<Of>[] = [];
  while (!input.done) {
    const start = input.offset;
    const stray = (): Error => new Error(`the reply goes on with ${reply.toString('utf8', start, start + 300)}`);
    if (input.varint() !== columns.length) throw stray();
    const rows = input.varint();
    const block: Record<string, unknown> = { rows };
    for (const [name, type] of columns) {
      if (TEXT.read(input, 2)[1] !== type.name) throw stray();
      block[name] = type.read(input, rows);
    }
    blocks.push(block as Block<Of>);
  }
  return blocks;
}
