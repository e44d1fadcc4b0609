import { InputError, quote } from './errors.js';
import { NAME_LABEL } from './labels.js';
import { checkPatterns, makeMatcher, type Matcher, type MatchOperator } from './matchers.js';

const SPACE = /\s*/y;
const BARE_NAME = /[^\s{}()[\]"'`,=!~]+/y;
const OPERATOR = /=~|!~|!=|=/y;
const QUOTE_MARK = /["'`]/y;

/** One condition of a selector. */
export interface SelectorTerm {
  readonly name: string;
  readonly operator: MatchOperator;
  readonly value: string;
  /** The value as it stood between its quotes, escapes unread. */
  readonly written: string;
}

/** Reads a Prometheus selector: `name`, `name{a="x",b=~'y'}` or `{"dotted.name", "odd label"="v"}`. */
export function parseSelector(text: string): Matcher[] {
  const terms = parseSelectorTerms(text);
  checkPatterns(terms);
  return terms.map(({ name, operator, value }) => makeMatcher(name, operator, value));
}

/** With `nameLength`, so many characters are taken as the metric name, whatever they are. */
export function parseSelectorTerms(text: string, nameLength = 0): SelectorTerm[] {
  return new SelectorParser(text, nameLength).parse();
}

class SelectorParser {
  private named = false;
  private readonly terms: SelectorTerm[] = [];

  constructor(
    private readonly text: string,
    private position: number,
  ) {}

  parse(): SelectorTerm[] {
    const name = this.text.slice(0, this.position).trim() || (this.readString()?.value ?? this.read(BARE_NAME));
    if (name !== undefined) this.addName(name);
    if (this.skip('{')) this.readConditions();
    else if (name === undefined) this.fail('expected a metric name or "{"');
    this.read(SPACE);
    if (this.position < this.text.length) this.fail(`unexpected ${quote(this.text.slice(this.position))}`);
    if (this.terms.length === 0) this.fail('expected a metric name or at least one condition');
    return this.terms;
  }

  private readConditions(): void {
    while (!this.skip('}')) {
      this.readCondition();
      if (!this.skip(',') && this.text[this.position] !== '}') this.fail('expected "," or "}"');
    }
  }

  private readCondition(): void {
    const quoted = this.readString()?.value;
    const name = quoted ?? this.read(BARE_NAME);
    if (!name) this.fail('expected a label name');
    const operator = this.read(OPERATOR) as MatchOperator | undefined;
    if (operator) this.terms.push({ name, operator, ...(this.readString() ?? this.fail('expected a quoted value')) });
    else if (quoted) this.addName(name);
    else this.fail('expected one of =, !=, =~ and !~');
  }

  private addName(name: string): void {
    if (name === '') this.fail('the metric name is empty');
    if (this.named) this.fail('the metric name is given twice');
    this.named = true;
    this.terms.push({ name: NAME_LABEL, operator: '=', value: name, written: name });
  }

  private readString(): { value: string; written: string } | undefined {
    const mark = this.read(QUOTE_MARK);
    if (!mark) return undefined;
    const end = findClosingQuote(this.text, this.position - 1);
    if (end < 0) this.fail('the quote is never closed', this.position - 1);
    const written = this.text.slice(this.position, end);
    this.position = end + 1;
    return { value: mark === '`' ? written : unescapeString(written), written };
  }

  private skip(symbol: string): boolean {
    this.read(SPACE);
    if (this.text[this.position] !== symbol) return false;
    this.position++;
    return true;
  }

  private read(token: RegExp): string | undefined {
    SPACE.lastIndex = this.position;
    token.lastIndex = this.position += SPACE.exec(this.text)![0].length;
    const found = token.exec(this.text)?.[0];
    this.position += found?.length ?? 0;
    return found;
  }

  private fail(problem: string, position = this.position): never {
    throw new InputError(`${quote(this.text)} is not a valid selector: ${problem} at character ${position + 1}`);
  }
}

/** The index of the quote that closes the one at `opening`, or -1. */
export function findClosingQuote(text: string, opening: number): number {
  const mark = text[opening];
  for (let i = opening + 1; i < text.length; i++) {
    if (text[i] === mark) return i;
    if (text[i] === '\\' && mark !== '`') i++;
  }
  return -1;
}

const ESCAPE = /(?:\\x[\da-fA-F]{2}|\\[0-3][0-7]{2})+|\\u[\da-fA-F]{4}|\\U00(?:0[\da-fA-F]|10)[\da-fA-F]{4}|\\[^]/g;
const CONTROLS: Record<string, string> = { a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' };

/** Reads Go's escapes. Any other keeps its backslash, so that `"web\.1"` reaches a regular expression as written. */
export function unescapeString(written: string): string {
  return written.replace(ESCAPE, (escape) => {
    const letter = escape[1];
    if (escape.length === 2) return `\\"'`.includes(letter) ? letter : (CONTROLS[letter] ?? escape);
    if (letter === 'u' || letter === 'U') return String.fromCodePoint(parseInt(escape.slice(2), 16));
    const codes = escape.slice(1).split('\\');
    return Buffer.from(
      codes.map((code) => (code[0] === 'x' ? parseInt(code.slice(1), 16) : parseInt(code, 8))),
    ).toString();
  });
}
