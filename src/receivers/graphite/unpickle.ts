import { InputError } from '../../model/errors.js';
import { endOfLine } from '../lines/lines.js';
import { PickledText, readQuoted, readUnicodeEscaped } from './pickle-text.js';
import { readValue } from './points.js';

/** Lists and tuples are both arrays, booleans are 1 and 0, and None is null. */
export type Pickled = number | null | PickledText | Pickled[];

type Operation = (machine: Machine) => void;

/** The opcodes that build plain data. None of them can name or call anything. */
const OPERATIONS: Record<string, [opcode: number, Operation]> = {
  PROTO: [0x80, (m) => m.skip(1)],
  FRAME: [0x95, (m) => m.skip(8)],
  MARK: [0x28, (m) => m.mark()],

  EMPTY_LIST: [0x5d, (m) => m.push([])],
  LIST: [0x6c, (m) => m.push(m.popToMark())],
  APPEND: [0x61, (m) => m.append([m.pop()])],
  APPENDS: [0x65, (m) => m.append(m.popToMark())],
  EMPTY_TUPLE: [0x29, (m) => m.push([])],
  TUPLE: [0x74, (m) => m.push(m.popToMark())],
  TUPLE1: [0x85, (m) => m.push([m.pop()])],
  TUPLE2: [0x86, (m) => m.push([m.pop(), m.pop()].reverse())],
  TUPLE3: [0x87, (m) => m.push([m.pop(), m.pop(), m.pop()].reverse())],

  PUT: [0x70, (m) => m.remember(m.numberLine())],
  BINPUT: [0x71, (m) => m.remember(m.unsigned(1))],
  LONG_BINPUT: [0x72, (m) => m.remember(m.unsigned(4))],
  MEMOIZE: [0x94, (m) => m.remember()],
  GET: [0x67, (m) => m.recall(m.numberLine())],
  BINGET: [0x68, (m) => m.recall(m.unsigned(1))],
  LONG_BINGET: [0x6a, (m) => m.recall(m.unsigned(4))],

  NONE: [0x4e, (m) => m.push(null)],
  NEWTRUE: [0x88, (m) => m.push(1)],
  NEWFALSE: [0x89, (m) => m.push(0)],
  INT: [0x49, (m) => m.push(m.numberLine())],
  LONG: [0x4c, (m) => m.push(m.numberLine())],
  FLOAT: [0x46, (m) => m.push(m.numberLine())],
  BININT1: [0x4b, (m) => m.push(m.unsigned(1))],
  BININT2: [0x4d, (m) => m.push(m.unsigned(2))],
  BININT: [0x4a, (m) => m.push(m.signed(4))],
  LONG1: [0x8a, (m) => m.push(m.signed(m.unsigned(1)))],
  LONG4: [0x8b, (m) => m.push(m.signed(m.unsigned(4)))],
  BINFLOAT: [0x47, (m) => m.push(m.float())],

  STRING: [0x53, (m) => m.push(readQuoted(m.textLine()))],
  UNICODE: [0x56, (m) => m.push(readUnicodeEscaped(m.textLine()))],
  SHORT_BINSTRING: [0x55, (m) => m.push(m.text(1))],
  SHORT_BINBYTES: [0x43, (m) => m.push(m.text(1))],
  SHORT_BINUNICODE: [0x8c, (m) => m.push(m.text(1))],
  BINSTRING: [0x54, (m) => m.push(m.text(4))],
  BINBYTES: [0x42, (m) => m.push(m.text(4))],
  BINUNICODE: [0x58, (m) => m.push(m.text(4))],
  BINUNICODE8: [0x8d, (m) => m.push(m.text(8))],
};

const STOP = 0x2e;
const LONG_SUFFIX = 0x4c;
const BY_OPCODE = new Array<Operation | undefined>(256).fill(undefined);
for (const [opcode, operation] of Object.values(OPERATIONS)) BY_OPCODE[opcode] = operation;

/** The most that `Buffer` reads as one integer. */
const SMALL_INTEGER_BYTES = 6;
/** Beyond the largest float. */
const MAX_INTEGER_BYTES = 129;

/** A list, or a place in the memo, takes one byte to ask for. A point needs seven at most. */
const MAX_OBJECTS = 1_750_000;

/** The data in a pickle of any protocol from 0 to 5. Throws an `InputError` if it holds anything but data. */
export function unpickle(bytes: Buffer): Pickled {
  const machine = new Machine(bytes);
  for (let opcode = bytes[machine.skip(1)]; opcode !== STOP; opcode = bytes[machine.skip(1)]) {
    const operation = BY_OPCODE[opcode];
    if (!operation) throw new InputError(`the opcode 0x${opcode.toString(16)} is not one of those for plain data`);
    operation(machine);
  }
  return machine.pop();
}

/** Pickle's stack machine. Nothing in it recurses, so depth and cycles are harmless. */
class Machine {
  private at = 0;
  private objects = 0;
  private readonly stack: Pickled[] = [];
  private readonly marks: number[] = [];
  private readonly memo = new Map<number, Pickled>();

  constructor(private readonly bytes: Buffer) {}

  push(value: Pickled): void {
    if (Array.isArray(value)) this.countObject();
    this.stack.push(value);
  }

  pop(): Pickled {
    const value = this.top();
    this.stack.pop();
    return value;
  }

  mark(): void {
    this.marks.push(this.stack.length);
  }

  popToMark(): Pickled[] {
    const mark = this.marks.pop();
    if (mark === undefined) throw new InputError('a list or tuple ends that has not begun');
    return this.stack.splice(mark);
  }

  append(items: readonly Pickled[]): void {
    const list = this.top();
    if (!Array.isArray(list)) throw new InputError('it appends to what is not a list');
    for (const item of items) list.push(item);
  }

  remember(index = this.memo.size): void {
    this.countObject();
    this.memo.set(index, this.top());
  }

  recall(index: number): void {
    const value = this.memo.get(index);
    if (value === undefined) throw new InputError(`it refers to the value ${index}, which it has not stored`);
    this.push(value);
  }

  /** Moves past so many bytes, and gives where they begin. */
  skip(length: number): number {
    if (length > this.bytes.length - this.at) throw new InputError('it ends too soon');
    this.at += length;
    return this.at - length;
  }

  unsigned(length: number): number {
    const start = this.skip(length);
    let number = 0;
    for (let at = this.at - 1; at >= start; at--) number = number * 256 + this.bytes[at];
    return number;
  }

  /** Null if no float comes near it. */
  signed(length: number): number | null {
    const start = this.skip(length);
    if (length <= SMALL_INTEGER_BYTES) return length === 0 ? 0 : this.bytes.readIntLE(start, length);
    if (length > MAX_INTEGER_BYTES) return null;
    const hex = Buffer.from(this.bytes.subarray(start, this.at)).reverse().toString('hex');
    return Number(BigInt.asIntN(8 * length, BigInt(`0x${hex}`)));
  }

  float(): number {
    return this.bytes.readDoubleBE(this.skip(8));
  }

  text(lengthBytes: number): PickledText {
    const start = this.skip(this.unsigned(lengthBytes));
    return new PickledText(this.bytes, start, this.at);
  }

  textLine(): string {
    const start = this.skipLine();
    return this.bytes.toString('latin1', start, this.at - 1);
  }

  numberLine(): number {
    const start = this.skipLine();
    const end = this.bytes[this.at - 2] === LONG_SUFFIX ? this.at - 2 : this.at - 1;
    const number = readValue(this.bytes, start, end);
    if (number === undefined) throw new InputError('a number is garbled');
    return number;
  }

  private countObject(): void {
    if (++this.objects > MAX_OBJECTS)
      throw new InputError(`it has more than ${MAX_OBJECTS} lists, tuples and stored values`);
  }

  private skipLine(): number {
    return this.skip(endOfLine(this.bytes, this.at) + 1 - this.at);
  }

  private top(): Pickled {
    if (this.stack.length <= (this.marks.at(-1) ?? 0)) throw new InputError('an opcode lacks the value that it needs');
    return this.stack[this.stack.length - 1];
  }
}
