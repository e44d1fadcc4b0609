import { isAscii, isUtf8 } from 'node:buffer';
import { endOfLine } from '../../../receivers/lines/lines.js';
import type { Input } from '../input.js';
import type { Ledger } from '../ledger.js';
import { markedEncoding, utf8Chunks, wholeLines } from '../text.js';

/** What spreadsheets save in Western Europe and the Americas. */
const FALLBACK = 'windows-1252';
/** Western text has its accents here and there, while other scripts have whole words of such bytes. */
const OTHER_SCRIPT = /([\x80-\xff])(?!\1)([\x80-\xff])(?!\1|\2)[\x80-\xff]/;

/** Looks at every byte, since the first letter beyond ASCII may come in the last line. */
export async function settleEncoding(input: Input, given: string | undefined, ledger: Ledger): Promise<string> {
  const stated = given ?? markedEncoding(input.head);
  if (stated !== undefined && stated !== 'utf-8') return stated;
  let valid: number | undefined;
  let invalid: number | undefined;
  let foreign: number | undefined;
  for await (const lines of wholeLines(utf8Chunks(input, 'utf-8'))) {
    const { bytes } = lines;
    if (isAscii(bytes) || (valid !== undefined && isUtf8(bytes))) continue;
    for (let at = 0, { line } = lines; at < bytes.length; line++) {
      const text = bytes.subarray(at, endOfLine(bytes, at));
      if (!isUtf8(text)) {
        invalid ??= line;
        if (OTHER_SCRIPT.test(text.toString('latin1'))) foreign ??= line;
      } else if (!isAscii(text)) valid ??= line;
      at += text.length + 1;
    }
  }
  if (invalid === undefined) return 'utf-8';
  if (stated === undefined && valid === undefined) {
    if (foreign !== undefined) {
      const examples = 'windows-1251, windows-1253, shift_jis, gbk or euc-kr';
      throw ledger.ambiguity(foreign, `it is neither UTF-8 nor Western text: name its --encoding, such as ${examples}`);
    }
    ledger.remark(`line ${invalid} is not UTF-8, so the file is read as Windows-1252; --encoding names another`);
    return FALLBACK;
  }
  const other = valid === undefined ? '' : `, though line ${valid} is`;
  throw ledger.ambiguity(invalid, `it is not UTF-8${other}: mend the line, or name one encoding with --encoding`);
}
