import { el } from '../page/dom.js';

/** Of middling lightness, so that each stands out from both the light and the dark background. */
const PALETTE = [
  '#14a394',
  '#e8833a',
  '#5b84ee',
  '#dc5a92',
  '#8fa82b',
  '#9d6fe0',
  '#2fa8d8',
  '#d9a514',
  '#e2554f',
  '#8590a2',
];

export function colourOf(index: number): string {
  return PALETTE[index % PALETTE.length];
}

export function swatch(index: number): HTMLElement {
  const element = el('span', 'swatch');
  element.style.color = colourOf(index);
  return element;
}
