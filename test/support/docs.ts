import { readFileSync } from 'node:fs';

export function readPage(page) {
  return readFileSync(new URL(`../../docs/${page}`, import.meta.url), 'utf8');
}

/** The first fenced block of a page that holds `marker`, so that a test runs the very text that users paste. */
export function blockOf(page, marker) {
  const blocks = [...readPage(page).matchAll(/^```\w*\n(.*?)^```/gms)].map((match) => match[1]);
  const block = blocks.find((text) => text.includes(marker));
  if (block === undefined) throw new Error(`docs/${page} has no block with ${marker}`);
  return block;
}
