import { el, type Child } from './dom.js';

const SVG = 'http://www.w3.org/2000/svg';

/** Strokes on a grid of 16 by 16. */
const ICONS = {
  earlier: 'M10 3.5 5.5 8l4.5 4.5',
  later: 'M6 3.5 10.5 8 6 12.5',
  zoomOut: 'M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0M10.3 10.3 14 14M5 7h4',
  zoomIn: 'M11.5 7a4.5 4.5 0 1 1-9 0 4.5 4.5 0 0 1 9 0M10.3 10.3 14 14M5 7h4M7 5v4',
  clock: 'M14 8A6 6 0 1 1 2 8a6 6 0 0 1 12 0M8 4.5V8l2.3 1.5',
  theme: 'M13.5 9.5A6 6 0 1 1 6.5 2.5a5 5 0 0 0 7 7',
  close: 'M4.5 4.5l7 7M11.5 4.5l-7 7',
};

export function icon(name: keyof typeof ICONS): SVGElement {
  const svg = document.createElementNS(SVG, 'svg');
  svg.setAttribute('viewBox', '0 0 16 16');
  svg.setAttribute('aria-hidden', 'true');
  svg.appendChild(document.createElementNS(SVG, 'path')).setAttribute('d', ICONS[name]);
  return svg;
}

export function button(text: string, onclick: () => void, className = ''): HTMLButtonElement {
  return el('button', { type: 'button', className, onclick }, text);
}

export function iconButton(name: keyof typeof ICONS, title: string, onclick: () => void): HTMLButtonElement {
  return el('button', { type: 'button', className: 'icon', title, ariaLabel: title, onclick }, icon(name));
}

/** A row of buttons, of which one is pressed. */
export class Choice<Value extends string> {
  readonly element: HTMLElement;
  private readonly buttons: Map<Value, HTMLButtonElement>;

  constructor(ariaLabel: string, captions: Readonly<Record<Value, string>>, choose: (value: Value) => void) {
    const values = Object.keys(captions) as Value[];
    this.buttons = new Map(values.map((value) => [value, button(captions[value], () => choose(value))]));
    for (const [value, one] of this.buttons) one.dataset.key = value;
    this.element = el('div', { className: 'choice', role: 'group', ariaLabel }, ...this.buttons.values());
  }

  show(chosen: Value): void {
    for (const [value, one] of this.buttons) one.ariaPressed = String(value === chosen);
  }
}

export function card(title: string, ...children: Child[]): HTMLElement {
  return el('section', { className: 'card', ariaLabel: title }, el('h2', '', title), ...children);
}

export function problem(message: string): HTMLElement {
  return el('p', { className: 'notice problem', role: 'alert' }, message);
}

/** Columns from `firstNumber` on hold numbers. */
export function table(headings: readonly string[], rows: readonly Child[][], firstNumber = Infinity): HTMLElement {
  const classOf = (column: number): string => (column >= firstNumber ? 'number' : '');
  const head = el('tr', '', ...headings.map((heading, i) => el('th', classOf(i), heading)));
  const body = rows.map((cells) => el('tr', '', ...cells.map((cell, i) => el('td', classOf(i), cell))));
  return el('table', '', el('thead', '', head), el('tbody', '', ...body));
}
