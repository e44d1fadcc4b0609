import { readFileSync, writeFileSync } from 'node:fs';

/* Draws the first table of the benchmark page, whose last column says how many times better Gaugehouse is. */

const PAGE = new URL('../docs/benchmarks.md', import.meta.url);
const CHART = new URL('../docs/benchmarks.svg', import.meta.url);

const WIDTH = 820;
const LABEL_WIDTH = 350;
const ROW_HEIGHT = 28;
const TOP = 64;
const TICKS = [0.25, 0.5, 1, 2, 4, 8];
const MARGIN = 40;

const STYLE = `
  text { font: 14px system-ui, sans-serif; fill: #1f2328; dominant-baseline: middle }
  .paper { fill: #fff } .ahead { fill: #14a394 } .behind { fill: #e8833a }
  line { stroke: #d8dee4 } .even { stroke: #57606a }
  @media (prefers-color-scheme: dark) {
    text { fill: #e6edf3 } .paper { fill: #0d1117 } line { stroke: #30363d } .even { stroke: #9198a1 }
  }`;

interface Row {
  readonly label: string;
  readonly ratio: number;
}

const rows = readRows();
const height = TOP + rows.length * ROW_HEIGHT + 12;
const shapes = [
  `<title>${rows.map(({ label, ratio }) => `${label}: ${ratio}`).join('; ')}</title>`,
  `<style>${STYLE}</style>`,
  `<rect class="paper" width="${WIDTH}" height="${height}"/>`,
  `<text x="${placeOf(1) - 10}" y="18" text-anchor="end">← VictoriaMetrics is better</text>`,
  `<text x="${placeOf(1) + 10}" y="18">Gaugehouse is better →</text>`,
  ...TICKS.map(drawTick),
  ...rows.map(drawBar),
];
const size = `width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}"`;
writeFileSync(CHART, `<svg xmlns="http://www.w3.org/2000/svg" role="img" ${size}>\n${shapes.join('\n')}\n</svg>\n`);

function readRows(): Row[] {
  const [table] = /^(\|.*\n)+/m.exec(readFileSync(PAGE, 'utf8'))!;
  const [, , ...lines] = table.trim().split('\n');
  return lines.map((line) => {
    const cells = line.split('|').slice(1, -1);
    return { label: cells[0].replace(/[[\]]|\(#.*?\)/g, '').trim(), ratio: Number(cells.at(-1)) };
  });
}

/** On a logarithmic scale, so that twice and half are equally far from even. */
function placeOf(ratio: number): number {
  const share = Math.log(ratio / TICKS[0]) / Math.log(TICKS.at(-1)! / TICKS[0]);
  return Math.round(LABEL_WIDTH + share * (WIDTH - LABEL_WIDTH - MARGIN));
}

function drawTick(ratio: number): string {
  const x = placeOf(ratio);
  return (
    `<line${ratio === 1 ? ' class="even"' : ''} x1="${x}" x2="${x}" y1="${TOP - 6}" y2="${height - 8}"/>` +
    `<text x="${x}" y="${TOP - 18}" text-anchor="middle">${ratio}×</text>`
  );
}

function drawBar({ label, ratio }: Row, index: number): string {
  const middle = TOP + (index + 0.5) * ROW_HEIGHT;
  const [left, right] = [placeOf(Math.min(ratio, 1)), placeOf(Math.max(ratio, 1))];
  return (
    `<text x="${LABEL_WIDTH - 16}" y="${middle}" text-anchor="end">${label}</text>` +
    `<rect class="${ratio < 1 ? 'behind' : 'ahead'}" x="${left}" y="${middle - 9}" width="${right - left}" height="18"/>` +
    `<text x="${right + 6}" y="${middle}">${ratio.toFixed(2)}</text>`
  );
}
