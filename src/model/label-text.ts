const SLOTS = 1 << 12;
const LONGEST_KEPT = 64;

/** Only text with one character for each byte, so that comparing the two is enough. */
const recent = new Array<string>(SLOTS).fill('');

/**
 * Decodes UTF-8 that is likely to recur, as names and labels do. Finding the string that was made last time is quicker
 * than making another, and it leaves no garbage and has its hash already.
 */
export function decodeLabelText(bytes: Buffer, start: number, end: number): string {
  if (end - start > LONGEST_KEPT) return bytes.toString('utf8', start, end);
  let hash = 0;
  for (let at = start; at < end; at++) hash = (Math.imul(hash, 31) + bytes[at]) | 0;
  const slot = (hash ^ (hash >>> 12)) & (SLOTS - 1);
  if (spells(recent[slot], bytes, start, end)) return recent[slot];
  const text = bytes.toString('utf8', start, end);
  if (text.length === end - start) recent[slot] = text;
  return text;
}

function spells(text: string, bytes: Buffer, start: number, end: number): boolean {
  if (text.length !== end - start) return false;
  for (let i = 0; i < text.length; i++) if (text.charCodeAt(i) !== bytes[start + i]) return false;
  return true;
}
