import type { TimeRange } from '../../model/time.js';
import type { Line } from '../client/queries.js';

/** `null` breaks a line, and `undefined` is drawn across. */
type Column = (number | null | undefined)[];

/** Series that report at different instants share few times, so the cells would grow as the square of their number. */
const MAX_CELLS = 2_000_000;
const MIN_TIMES = 500;
/** How many of its usual intervals a series may skip before that shows as a gap. */
const GAP_INTERVALS = 4;

/** The lines over one list of times, as the chart wants them. With too many times, close ones are drawn as one. */
export function toColumns(lines: readonly Line[], range: TimeRange, step?: number): [number[], ...Column[]] {
  const broken = lines.map((line) => withBreaks(line, step));
  const room = Math.max(MIN_TIMES, MAX_CELLS / lines.length);
  const exact = new Set(broken.flatMap(({ times }) => times));
  const grain = exact.size <= room ? 0 : (range.to - range.from) / room;
  const snap = (time: number): number => (grain === 0 ? time : Math.round(Math.round(time / grain) * grain));
  const times = [...new Set([...exact].map(snap))].sort((a, b) => a - b);
  const places = new Map(times.map((time, place) => [time, place]));
  const columns = broken.map((line) => {
    const column: Column = new Array<undefined>(times.length).fill(undefined);
    line.times.forEach((time, i) => {
      const [place, value] = [places.get(snap(time))!, line.values[i]];
      column[place] = Number.isFinite(value) ? value : (column[place] ?? null);
    });
    return column;
  });
  return [times, ...columns];
}

function withBreaks(line: Line, step?: number): Pick<Line, 'times' | 'values'> {
  const usual = step ?? medianInterval(line.times);
  const longest = usual * (step ? 1 : GAP_INTERVALS);
  const [times, values]: number[][] = [[], []];
  line.times.forEach((time, i) => {
    if (i > 0 && time - line.times[i - 1] > longest) {
      times.push(line.times[i - 1] + usual);
      values.push(NaN);
    }
    times.push(time);
    values.push(line.values[i]);
  });
  return { times, values };
}

function medianInterval(times: readonly number[]): number {
  const intervals = times.slice(1).map((time, i) => time - times[i]);
  return intervals.sort((a, b) => a - b)[intervals.length >> 1];
}

/** The places of the points that no line would show: those with a break or an end on both sides. */
export function lonePoints(column: Column): number[] {
  const filled = column.flatMap((value, place) => (value === undefined ? [] : [place]));
  const isPoint = (i: number): boolean => typeof column[filled[i]] === 'number';
  return filled.filter((_, i) => isPoint(i) && !isPoint(i - 1) && !isPoint(i + 1));
}
