import type { Bytes } from './byte-text.js';

const SPACE = /[ \t\r\v\f]*/y;
/** Bare characters, then perhaps a quoted part, which has to end the word. */
const WORD = /([^ \t\r\v\f"']*)(?:"((?:[^"\\]|\\[^])*)"|'((?:[^'\\]|\\'|\\(?!'))*)')?(?=[ \t\r\v\f]|$)/y;
const CONTROLS: Partial<Record<string, string>> = { n: '\n', r: '\r', t: '\t', b: '\b', a: '\x07' };

/** The words of a command typed as one line, with the quotes of redis-cli. Nothing if its quotes do not balance. */
export function splitInline(line: Bytes): Bytes[] | undefined {
  const words: Bytes[] = [];
  for (let at = 0; ; at = WORD.lastIndex) {
    SPACE.lastIndex = at;
    WORD.lastIndex = at + SPACE.exec(line)![0].length;
    if (WORD.lastIndex === line.length) return words;
    const match = WORD.exec(line);
    if (!match) return undefined;
    const [, bare, doubleQuoted = '', singleQuoted = ''] = match;
    words.push(bare + doubleQuoted.replace(/\\(x[\da-fA-F]{2}|[^])/g, unescape) + singleQuoted.replaceAll("\\'", "'"));
  }
}

function unescape(_escape: string, code: string): Bytes {
  return code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (CONTROLS[code] ?? code);
}
