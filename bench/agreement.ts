import { keyOf, makeLabels, NAME_LABEL } from '../src/model/labels.js';
import type { Line, Panel, Question } from './clients/panels.js';
import type { Contender } from './servers/contender.js';

/** Sums differ with their order, and VictoriaMetrics keeps about 12 digits of a value. */
const RELATIVE_TOLERANCE = 1e-9;

/** Values by line and time. */
type Points = ReadonlyMap<string, number>;

/** Holds every answer for a panel against the first one given. */
export class Agreement {
  private readonly firstAnswers = new Map<Question, { readonly source: Contender; readonly points: Points }>();

  check(panel: Question, contender: Contender, lines: readonly Line[]): void {
    const points = pointsOf(panel, lines);
    if (points.size === 0) throw new Error(`"${panel.title}" has an empty answer`);
    const first = this.firstAnswers.get(panel) ?? { source: contender, points };
    this.firstAnswers.set(panel, first);
    for (const place of new Set([...first.points.keys(), ...points.keys()])) {
      const [value, expected] = [points.get(place), first.points.get(place)];
      if (isClose(value, expected)) continue;
      throw new Error(
        `"${panel.title}" has ${value ?? 'no point'} for ${place}, where ${first.source.name} has ${expected ?? 'none'}`,
      );
    }
  }
}

/** The servers name their lines differently, so a line is known by its other labels, or by its group. */
function pointsOf({ title, payload }: Question & Partial<Panel>, lines: readonly Line[]): Points {
  const groupBy = payload?.groupBy;
  const identifies = ([name]: [string, string]): boolean => (groupBy ? name === groupBy : name !== NAME_LABEL);
  const found = new Map<string, number>();
  for (const { labels, points } of lines) {
    const key = keyOf(makeLabels(Object.entries(labels).filter(identifies)));
    for (const [time, value] of points) {
      const place = `${key} at ${new Date(time).toISOString()}`;
      if (found.has(place)) throw new Error(`"${title}" has two points for ${place}`);
      found.set(place, value);
    }
  }
  return found;
}

function isClose(a: number | undefined, b: number | undefined): boolean {
  return a !== undefined && b !== undefined && Math.abs(a - b) <= RELATIVE_TOLERANCE * Math.abs(b);
}
