import { z } from 'zod';
import { compareText, NAME_LABEL, type Labels } from '../../model/labels.js';
import { printable } from '../terminal/printable.js';
import { CsvLayout } from '../transfer/csv/writer.js';

const point = z.tuple([z.number(), z.string()]);
const histogram = z.tuple([
  z.number(),
  z.object({ count: z.string(), sum: z.string() }).transform(({ count, sum }) => `count ${count} sum ${sum}`),
]);
// Not a record, which would drop a label called __proto__.
const labels = z.custom<Record<string, string>>(
  (metric) =>
    typeof metric === 'object' && metric !== null && Object.values(metric).every((value) => typeof value === 'string'),
);
const series = z
  .object({
    metric: labels,
    value: point.optional(),
    histogram: histogram.optional(),
    values: z.array(point).default([]),
    histograms: z.array(histogram).default([]),
  })
  .transform(({ metric, value, histogram, values, histograms }) => ({
    labels: new Map(Object.entries(metric)),
    points: [value, histogram, ...values, ...histograms].filter((one) => one !== undefined).sort((a, b) => a[0] - b[0]),
  }));

const ANSWER = z.object({
  data: z.object({
    result: z.union([
      z.array(series),
      point.transform((one) => [{ labels: new Map<string, string>(), points: [one] }]),
    ]),
  }),
  warnings: z.array(z.string()).default([]),
  infos: z.array(z.string()).default([]),
});

interface AnswerSeries {
  readonly labels: Labels;
  readonly points: readonly (readonly [seconds: number, value: string])[];
}

/** A scalar or a string is one series without labels. `data` is as the server gave it. */
export function readAnswer(json: unknown): { series: AnswerSeries[]; notes: string[]; data: unknown } | undefined {
  const { data: answer } = ANSWER.safeParse(json);
  return (
    answer && {
      series: answer.data.result,
      notes: [...answer.warnings, ...answer.infos],
      data: (json as { data: unknown }).data,
    }
  );
}

function labelNamesOf(all: readonly AnswerSeries[]): string[] {
  const names = [...new Set(all.flatMap(({ labels }) => [...labels.keys()]))];
  return names.sort((a, b) => Number(b === NAME_LABEL) - Number(a === NAME_LABEL) || compareText(a, b));
}

/** As an export has it, so that it can be imported. */
export function* csvLines(all: readonly AnswerSeries[]): Generator<string> {
  const layout = new CsvLayout(labelNamesOf(all));
  yield layout.header;
  for (const { labels, points } of all) {
    const row = layout.rowsOf(labels);
    for (const [seconds, value] of points) yield row(Math.round(seconds * 1000), printable(value));
  }
}

export function* tableLines(all: readonly AnswerSeries[]): Generator<string> {
  const names = labelNamesOf(all);
  const showsFraction = all.some(({ points }) => points.some(([seconds]) => !Number.isInteger(seconds)));
  const spellTime = (seconds: number): string => {
    const text = new Date(Math.round(seconds * 1000)).toJSON() ?? String(seconds);
    return showsFraction ? text : text.replace('.000', '');
  };
  const header = [...names.map((name) => (name === NAME_LABEL ? 'metric' : printable(name))), 'time', 'value'];
  function* rows(): Generator<string[]> {
    yield header;
    for (const { labels, points } of all) {
      const cells = names.map((name) => printable(labels.get(name) ?? ''));
      for (const [seconds, value] of points) yield [...cells, spellTime(seconds), printable(value)];
    }
  }
  const widths = header.map(() => 0);
  for (const row of rows()) row.forEach((cell, i) => (widths[i] = Math.max(widths[i], widthOf(cell))));
  for (const row of rows()) {
    const padding = (i: number): string => ' '.repeat(widths[i] - widthOf(row[i]));
    yield `${row.map((cell, i) => (i === row.length - 1 ? padding(i) + cell : cell + padding(i))).join('  ')}\n`;
  }
}

const WIDE = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u30fc\uff01-\uff60]/gu;

/** In a terminal's columns, near enough: marks take none, and East Asian characters and emoji two. */
function widthOf(text: string): number {
  return /^[ -~]*$/.test(text) ? text.length : [...text.replace(/\p{M}|\p{Cf}/gu, '').replace(WIDE, '__')].length;
}
