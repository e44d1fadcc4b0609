import { InputError, LimitError } from '../../model/errors.js';
import { describe } from './arguments.js';
import { MAX_DEPTH, MAX_VALUE_BYTES } from './limits.js';

export type Json = null | boolean | number | string | Json[] | { [key: string]: Json };

/** Refuses what would not come back as it was given, such as NaN or a Date. Properties that are undefined are left out. */
export function encodeJson(value: unknown, what = 'the value'): Buffer {
  checkJson(value, what);
  return checkSize(Buffer.from(JSON.stringify(value)), what);
}

export function decodeJson<Value = Json>(bytes: Buffer): Value {
  return JSON.parse(bytes.toString()) as Value;
}

export function checkSize<Bytes extends Uint8Array>(bytes: Bytes, what = 'the value'): Bytes {
  if (bytes.length > MAX_VALUE_BYTES) throw tooLarge(what);
  return bytes;
}

function tooLarge(what: string): LimitError {
  return new LimitError(`${what} takes more than the ${MAX_VALUE_BYTES} bytes allowed`);
}

function checkJson(root: unknown, what: string): void {
  // A lower bound, which ends the walk early where a few objects refer to one another many times over.
  let size = 0;
  const visit = (value: unknown, depth: number): void => {
    size += typeof value === 'string' ? value.length + 1 : 1;
    if (size > MAX_VALUE_BYTES) throw tooLarge(what);
    if (value === null || typeof value === 'string' || typeof value === 'boolean' || Number.isFinite(value)) return;
    if (typeof value !== 'object') throw notJson(what, typeof value === 'bigint' ? 'a bigint' : describe(value));
    if (depth === MAX_DEPTH) throw new LimitError(`${what} is nested more than ${MAX_DEPTH} deep`);
    if (Array.isArray(value)) for (const element of value) visit(element, depth + 1);
    else if (!isPlain(value)) throw notJson(what, `an instance of ${value.constructor?.name ?? 'a class'}`);
    else for (const member of Object.values(value)) if (member !== undefined) visit(member, depth + 1);
  };
  visit(root, 0);
}

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

function notJson(what: string, found: string): InputError {
  return new InputError(`${what} is not JSON, which has no place for ${found}`);
}
