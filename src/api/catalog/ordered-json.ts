import { InputError, LimitError, quote } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { jsonArray, jsonNumber, type JsonText } from '../http/json-reply.js';

/* `JSON.parse` would put names like `2024` first, round long numbers, pass over a repeated name, and not pause. */

const MAX_DEPTH = 32;
const WORD = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?|true|false|null/y;
const SPACE = /[ \t\r\n]*/y;
const QUOTE_OR_ESCAPE = /"|\\./gs;

/** Objects become `Map`s. Numbers and booleans stay text, as they were written, for a value type to read. */
export async function parseOrderedJson(text: string): Promise<unknown> {
  const parser = new Parser(text);
  const value = await parser.value(0);
  if (parser.peek() !== '') throw parser.expected('the end');
  return value;
}

class Parser {
  private at = 0;

  constructor(private readonly text: string) {}

  async value(depth: number): Promise<unknown> {
    if (depth > MAX_DEPTH) throw new LimitError(`the body is nested more than ${MAX_DEPTH} deep`);
    await pace();
    if (this.take('{')) return this.object(depth + 1);
    if (this.take('[')) return this.array(depth + 1);
    if (this.peek() === '"') return this.string();
    const word = this.match(WORD);
    if (word === undefined) throw this.expected('a value');
    return word === 'null' ? null : word;
  }

  peek(): string {
    this.match(SPACE);
    return this.text.charAt(this.at);
  }

  expected(what: string): InputError {
    const found = this.at < this.text.length ? quote(this.text.slice(this.at, this.at + 20)) : 'the end';
    return new InputError(`the body is not valid JSON: expected ${what} at position ${this.at}, and found ${found}`);
  }

  private async object(depth: number): Promise<Map<string, unknown>> {
    const members = new Map<string, unknown>();
    while (!this.take('}')) {
      if (members.size > 0 && !this.take(',')) throw this.expected('a comma or }');
      if (this.peek() !== '"') throw this.expected('a name in double quotes');
      const name = this.string();
      if (members.has(name)) throw new InputError(`${quote(name)} is given twice`);
      if (!this.take(':')) throw this.expected('a colon');
      members.set(name, await this.value(depth));
    }
    return members;
  }

  private async array(depth: number): Promise<unknown[]> {
    const items: unknown[] = [];
    while (!this.take(']')) {
      if (items.length > 0 && !this.take(',')) throw this.expected('a comma or ]');
      items.push(await this.value(depth));
    }
    return items;
  }

  private string(): string {
    QUOTE_OR_ESCAPE.lastIndex = this.at + 1;
    let found: string | undefined;
    do found = QUOTE_OR_ESCAPE.exec(this.text)?.[0];
    while (found !== undefined && found !== '"');
    try {
      const string = JSON.parse(this.text.slice(this.at, QUOTE_OR_ESCAPE.lastIndex)) as string;
      this.at = QUOTE_OR_ESCAPE.lastIndex;
      return string;
    } catch {
      throw this.expected('a whole string, with valid escapes');
    }
  }

  private take(character: string): boolean {
    if (this.peek() !== character) return false;
    this.at++;
    return true;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }
}

/** A `Map` becomes an object in its order. */
export function* orderedJson(value: unknown): JsonText {
  if (typeof value !== 'object' || value === null) {
    yield typeof value === 'number' ? jsonNumber(value) : JSON.stringify(value);
  } else if (Array.isArray(value)) {
    yield* jsonArray(value, orderedJson);
  } else {
    let separator = '{';
    for (const [name, member] of value instanceof Map ? (value as Map<string, unknown>) : Object.entries(value)) {
      if (member === undefined) continue;
      yield `${separator}${JSON.stringify(name)}:`;
      yield* orderedJson(member);
      separator = ',';
    }
    yield separator === '{' ? '{}' : '}';
  }
}
