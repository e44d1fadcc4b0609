import { quote } from '../../model/errors.js';
import { findClosingQuote } from '../../model/selector.js';
import { ParseError } from './errors.js';
import { MAX_LIST_LENGTH, MAX_QUERY_LENGTH, MAX_TOKENS } from './limits.js';

interface Token {
  readonly kind: 'identifier' | 'number' | 'duration' | 'string' | 'symbol' | 'end';
  readonly text: string;
  readonly position: number;
}

const SPACE = /\s+|#[^\r\n]*/y;
const DIGITS = String.raw`\d+(?:_\d+)*`;
const DECIMAL = String.raw`(?:${DIGITS}(?:\.(?:${DIGITS})?)?|\.${DIGITS})(?:e[+-]?${DIGITS})?`;
const NUMBER = new RegExp(String.raw`0x(?:_?[\da-f])+|${DECIMAL}`, 'iy');
const DURATION = /(?:\d+y)?(?:\d+w)?(?:\d+d)?(?:\d+h)?(?:\d+m(?!s))?(?:\d+s)?(?:\d+ms)?/y;
/** All that could be meant as one number or duration. */
const NUMERAL = /\.?\d[\w.]*/y;
const IDENTIFIER = /[a-zA-Z_:][\w:]*/y;
/** Between brackets a colon starts the step of a subquery. */
const IDENTIFIER_IN_BRACKETS = /[a-zA-Z_]\w*/y;
const SYMBOL = /[=!<>]=|[=!]~|[<>]\/|[-+*/%^=<>(){}[\],:@]/y;
const ESCAPE =
  /\\(?:[abfnrtv\\"']|[0-3][0-7]{2}|x[\da-fA-F]{2}|u(?![dD][89a-fA-F])[\da-fA-F]{4}|U00(?:0[\da-fA-F]|10)[\da-fA-F]{4})/y;

/** A query's tokens, read from first to last. Keywords are identifiers, since most of them can name a metric too. */
export class Tokens {
  private readonly all: Token[] = [];
  private index = 0;

  constructor(private readonly text: string) {
    if (text.length > MAX_QUERY_LENGTH) this.fail(`the query is longer than ${MAX_QUERY_LENGTH} characters`, 0);
    let inBrackets = false;
    for (let position = this.skipSpace(0); position < text.length;) {
      if (this.all.length === MAX_TOKENS) this.fail(`the query has more than ${MAX_TOKENS} tokens`, position);
      const token = this.read(position, inBrackets);
      this.all.push(token);
      if (token.text === '[' || token.text === ']') inBrackets = token.text === '[';
      position = this.skipSpace(position + token.text.length);
    }
    this.all.push({ kind: 'end', text: '', position: text.length });
  }

  peek(ahead = 0): Token {
    return this.all[Math.min(this.index + ahead, this.all.length - 1)];
  }

  /** The text of a coming token in lower case, in which keywords are compared. */
  word(ahead = 0): string {
    const { kind, text } = this.peek(ahead);
    return kind === 'identifier' ? text.toLowerCase() : text;
  }

  take(): Token {
    const token = this.peek();
    this.index++;
    return token;
  }

  /** Takes the next token if it is one of these symbols or keywords, and gives which. */
  accept<Word extends string>(...words: Word[]): Word | undefined {
    const next = this.word();
    const found = words.find((word) => word === next);
    if (found) this.index++;
    return found;
  }

  expect(symbol: string, place: string): void {
    if (!this.accept(symbol)) this.unexpected(`"${symbol}"`, place);
  }

  /** Reads items between commas up to `closing`, which may follow a last comma. */
  list<Item>(closing: string, place: string, read: () => Item): Item[] {
    const items: Item[] = [];
    while (!this.accept(closing)) {
      if (items.length === MAX_LIST_LENGTH) this.fail(`more than ${MAX_LIST_LENGTH} items in ${place}`);
      items.push(read());
      if (!this.accept(',') && this.word() !== closing) this.unexpected(`"," or "${closing}"`, place);
    }
    return items;
  }

  unexpected(expected: string, place?: string): never {
    const { kind, text } = this.peek();
    const found = kind === 'end' ? 'end of input' : `${kind === 'symbol' ? '' : `${kind} `}${quote(text)}`;
    this.fail(`unexpected ${found}${place ? ` in ${place}` : ''}, expected ${expected}`);
  }

  fail(problem: string, position = this.peek().position): never {
    throw new ParseError(this.text, position, problem);
  }

  private read(position: number, inBrackets: boolean): Token {
    const first = this.text[position];
    if ('"\'`'.includes(first)) return { kind: 'string', text: this.readString(position), position };
    const numeral = this.match(NUMERAL, position);
    if (numeral) {
      const number = this.match(NUMBER, position);
      if (number.length >= numeral.length) return { kind: 'number', text: number, position };
      if (this.match(DURATION, position) === numeral) return { kind: 'duration', text: numeral, position };
      const advice = 'a duration is whole numbers with the units y, w, d, h, m, s and ms, in that order';
      this.fail(`bad number or duration syntax: ${quote(numeral)}; ${advice}`, position);
    }
    const identifier = this.match(inBrackets ? IDENTIFIER_IN_BRACKETS : IDENTIFIER, position);
    if (identifier)
      return { kind: /^(inf|nan)$/i.test(identifier) ? 'number' : 'identifier', text: identifier, position };
    const symbol = this.match(SYMBOL, position);
    if (symbol) return { kind: 'symbol', text: symbol, position };
    const character = String.fromCodePoint(this.text.codePointAt(position)!);
    const advice = character === '.' ? '; a name with dots is quoted, as in {"cpu.load"}' : '';
    this.fail(`unexpected character ${quote(character)}${advice}`, position);
  }

  private readString(opening: number): string {
    const { text } = this;
    const closing = findClosingQuote(text, opening);
    if (closing < 0) this.fail('unterminated quoted string', opening);
    for (let i = opening + 1; i < closing && text[opening] !== '`'; i++) {
      if (text[i] === '\n') this.fail('unterminated quoted string', opening);
      if (text[i] !== '\\') continue;
      if (!this.match(ESCAPE, i)) this.fail(`unknown escape sequence \\${text[i + 1]}; a backslash is written \\\\`, i);
      i++;
    }
    return text.slice(opening, closing + 1);
  }

  private skipSpace(position: number): number {
    for (let space; (space = this.match(SPACE, position));) position += space.length;
    return position;
  }

  private match(pattern: RegExp, position: number): string {
    pattern.lastIndex = position;
    return pattern.exec(this.text)?.[0] ?? '';
  }
}
