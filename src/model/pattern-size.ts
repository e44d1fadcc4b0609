/** A class such as `\pL` lists hundreds of ranges. */
const UNICODE_CLASS_SIZE = 200;
const MAX_REPEATS = 1000;
const TOKEN =
  /\\Q.*?(?:\\E|$)|\\[pPx]\{[^}]{0,40}\}|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]])*\]?|\{(\d+)(?:,(\d*))?\}|./gs;

/** About how many steps a regular expression compiles to: `.{1000}` is seven characters, and a thousand steps. */
export function unfoldedSize(pattern: string): number {
  const outer: number[] = [];
  let [size, last] = [0, 0];
  for (const [token, least, most] of pattern.matchAll(TOKEN)) {
    if (token === '(') {
      outer.push(size);
      size = last = 0;
    } else if (token === ')') {
      last = size + 1;
      size = (outer.pop() ?? 0) + last;
    } else if (least !== undefined) {
      const repeats = Math.min(Math.max(1, Number(most || least)), MAX_REPEATS);
      size += last * (repeats - 1);
      last *= repeats;
    } else {
      const classes = token.length > 1 ? token.split(/\\p/i).length - 1 : 0;
      size += last = (token.startsWith('\\Q') ? token.length : 1) + classes * UNICODE_CLASS_SIZE;
    }
  }
  return outer.reduce((sum, part) => sum + part, size);
}
