import { LimitError } from '../../model/errors.js';
import type { Labels } from '../../model/labels.js';
import { jsonObject, jsonValues, type JsonText } from '../http/json-reply.js';
import type { TargetAnswer } from './target-query.js';

/** The `refId` by which the current plugin's annotation queries are known. */
export const ANNOTATION_REF_ID = 'Anno';

const MAX_EVENTS = 10_000;

export interface Event {
  readonly time: number;
  /** Makes it a region. */
  readonly timeEnd?: number;
  readonly title: string;
  readonly text: string;
  readonly tags: string[];
}

const COLUMNS = [
  { text: 'time', type: 'time' },
  { text: 'timeEnd', type: 'time' },
  { text: 'title', type: 'string' },
  { text: 'text', type: 'string' },
  { text: 'tags', type: 'other' },
] as const;

/** Grafana makes no events of a numeric series, so an annotation query is answered with a table. */
export function annotationFrame(answer: TargetAnswer): JsonText {
  return eventFrame(eventsOf(answer));
}

export function eventFrame(events: readonly Event[]): JsonText {
  const hasRegions = events.some(({ timeEnd }) => timeEnd !== undefined);
  const columns = COLUMNS.filter(({ text }) => hasRegions || text !== 'timeEnd');
  const rows = events.map((event) => columns.map(({ text }) => event[text]));
  return jsonObject({ type: 'table', refId: ANNOTATION_REF_ID, columns }, 'rows', jsonValues(rows));
}

export function checkEventCount(count: number): void {
  if (count <= MAX_EVENTS) return;
  throw new LimitError(`there are more than ${MAX_EVENTS} events: narrow the selector or shorten the range`);
}

export function tagsOf(labels: Labels): string[] {
  return [...labels].map((label) => label.join(':'));
}

/** Each point that is neither zero nor NaN is an event, so a 0-or-1 series marks the times when it is on. */
export function eventsOf({ series }: TargetAnswer): Event[] {
  const events: Event[] = [];
  for (const { name, tags: labels, points } of series) {
    const tags = tagsOf(labels);
    for (let i = 0; i < points.values.length; i++) {
      if (!points.values[i]) continue;
      events.push({ time: points.timestamps[i], title: name, text: String(points.values[i]), tags });
      checkEventCount(events.length);
    }
  }
  return events.sort((a, b) => a.time - b.time);
}
