// A spreadsheet runs a cell that begins with = + - or @, and takes one that begins with an apostrophe as text. Where
// semicolons are the custom it cuts at those, whatever the quotes say. So an apostrophe goes before each such beginning,
// and an import takes it away. One that was there already gains another, so that the two cannot be confused.

const RISK = String.raw`(?=['" ]*[=+\-@＝＋－＠])`;
const BEFORE_FORMULA = new RegExp(`(^|;)${RISK}`, 'g');
const GUARD = new RegExp(`(^|;)'${RISK}`, 'g');
const NEGATIVE_NUMBER = /^-\d+(\.\d+)?(e[+-]?\d+)?$/;
/** How other programs keep a spreadsheet from dropping the zeros of 007. */
const TEXT_FORMULA = /^="([^"]*)"$/;

/** For text without control characters. */
export function spellCell(text: string): string {
  const guarded = NEGATIVE_NUMBER.test(text) ? text : text.replace(BEFORE_FORMULA, "$1'");
  return /[",;]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

export function readCell(cell = ''): string {
  const text = cell.trim();
  if (text.startsWith('=')) return text.replace(TEXT_FORMULA, '$1');
  return text.includes("'") ? text.replace(GUARD, '$1') : text;
}

/** A cell and where it stands, as evidence in a message. */
export interface Sighting {
  readonly text: string;
  readonly line: number;
}
