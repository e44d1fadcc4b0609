import { InputError, quote } from '../../model/errors.js';
import { checkName, describe } from '../input/arguments.js';
import { decodeJson, encodeJson, type Json } from '../input/json.js';
import type { StateChange, StateEvent, StateOp } from './state.js';

export type Items = Map<string, Json>;

/** An item that is absent counts as 0, except for `min` and `max`, which then take the operand. */
const ARITHMETIC = new Map<StateOp, (item: number | undefined, operand: number) => number>([
  ['add', (item = 0, operand) => item + operand],
  ['subtract', (item = 0, operand) => item - operand],
  ['multiply', (item = 0, operand) => item * operand],
  ['min', (item = Infinity, operand) => Math.min(item, operand)],
  ['max', (item = -Infinity, operand) => Math.max(item, operand)],
]);

const OPS: readonly StateOp[] = ['set', 'delete', ...ARITHMETIC.keys(), 'append'];

/** Checks what can be checked without the state, and gives the event as it is stored. */
export function encodeEvent({ item, op: given, value }: StateChange): Buffer {
  checkName(item, 'item');
  const op = OPS.find((known) => typeof given === 'string' && known === given.toLowerCase());
  if (!op) throw new InputError(`${describe(given)} is not an op; the ops are ${OPS.join(', ')}`);
  const head = `{"item":${JSON.stringify(item)},"op":"${op}"`;
  if (op === 'delete') return Buffer.from(`${head}}`);
  if (value === undefined) throw new InputError(`${op} on ${quote(item)} needs a value`);
  if (ARITHMETIC.has(op) && !Number.isFinite(value))
    throw new InputError(`${op} on ${quote(item)} needs a finite number, not ${describe(value)}`);
  return Buffer.from(`${head},"value":${encodeJson(value, `the value for ${quote(item)}`).toString()}}`);
}

export function decodeEvent(timestamp: number, bytes: Buffer): StateEvent {
  return { timestamp, ...decodeJson<Omit<StateEvent, 'timestamp'>>(bytes) };
}

/** The event's value becomes part of the items. */
export function applyEvent(items: Items, { timestamp, item, op, value = null }: StateEvent): void {
  const held = items.get(item);
  const misfit = (reason: string): InputError =>
    new InputError(`${op} at ${timestamp} does not fit the item ${quote(item)}: ${reason}`);

  if (op === 'set') items.set(item, value);
  else if (op === 'delete') items.delete(item);
  else if (op === 'append') {
    if (held === undefined) items.set(item, [value]);
    else if (Array.isArray(held)) held.push(value);
    else throw misfit(`it holds ${describe(held)}, not an array`);
  } else {
    if (held !== undefined && typeof held !== 'number') throw misfit(`it holds ${describe(held)}, not a number`);
    const result = ARITHMETIC.get(op)!(held, value as number);
    if (!Number.isFinite(result)) throw misfit('the result is too large for a number');
    // Adding zero turns -0 into the 0 that JSON would make of it.
    items.set(item, result + 0);
  }
}
