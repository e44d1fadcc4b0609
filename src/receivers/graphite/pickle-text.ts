import { InputError } from '../../model/errors.js';

/** A string of a pickle, as its bytes: a known path need never be decoded. */
export class PickledText {
  constructor(
    readonly bytes: Buffer,
    readonly start = 0,
    readonly end = bytes.length,
  ) {}
}

const ESCAPES: Partial<Record<string, string>> = {
  ...{ a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' },
  ...{ '\\': '\\', "'": "'", '"': '"' },
};

/** Reads Python's spelling of a byte string, given as Latin-1: `'caf\xc3\xa9'`. */
export function readQuoted(line: string): PickledText {
  if (line.length < 2 || !`'"`.includes(line[0]) || line.at(-1) !== line[0]) {
    throw new InputError('a string is not in quotes');
  }
  const text = line.slice(1, -1).replace(/\\(x[\da-fA-F]{2}|[0-7]{1,3}|.)/g, (whole, code: string) => {
    if (code.length === 3 && code[0] === 'x') return String.fromCharCode(parseInt(code.slice(1), 16));
    return /^[0-7]/.test(code) ? String.fromCharCode(parseInt(code, 8)) : (ESCAPES[code] ?? whole);
  });
  return new PickledText(Buffer.from(text, 'latin1'));
}

const LAST_CODE_POINT = 0x10ffff;
const NOT_UTF8 = Buffer.of(0xff);

/** Reads Latin-1 in which other characters are spelled `\u20ac` or `\U0001f600`. */
export function readUnicodeEscaped(line: string): PickledText {
  const text = line.replace(/\\(?:u[\da-fA-F]{4}|U[\da-fA-F]{8})/g, (escape) => {
    const codePoint = parseInt(escape.slice(2), 16);
    if (codePoint > LAST_CODE_POINT) throw new InputError(`${escape} is not a character`);
    return String.fromCodePoint(codePoint);
  });
  // Encoding would quietly replace half a surrogate pair, where the other protocols' bytes get it refused.
  return new PickledText(/\p{Surrogate}/u.test(text) ? NOT_UTF8 : Buffer.from(text));
}
