/** Literal text, and the numbers of the captures that go between it. Capture 0 is the whole match. */
export type Template = readonly (string | number)[];

export interface Captures {
  readonly count: number;
  readonly named: ReadonlyMap<string, number>;
}

const REFERENCE = /(\$\$|\$\{\w+\}|\$\w+)/;

/**
 * Reads `$1`, `${1}`, `${group}` and `$$`. As in the exporters, a reference takes all the word characters that follow
 * it, and one that names no capture stands for nothing.
 */
export function parseTemplate(text: string, captures: Captures, warn: (message: string) => void): Template {
  return text.split(REFERENCE).map((piece, i) => {
    if (i % 2 === 0) return piece;
    if (piece === '$$') return '$';
    const name = piece.replace(/[${}]/g, '');
    const capture = /^\d+$/.test(name) ? Number(name) : captures.named.get(name);
    if (capture !== undefined && capture <= captures.count) return capture;
    const [, digits, rest] = /^(\d+)(\D.*)$/.exec(name) ?? [];
    warn(`${piece} names no capture and is left empty${digits ? `; write \${${digits}}${rest}` : ''}`);
    return '';
  });
}

export function fillTemplate(template: Template, captures: readonly string[]): string {
  return template.map((piece) => (typeof piece === 'string' ? piece : captures[piece])).join('');
}
