import { LimitError } from '../../model/errors.js';
import type { QueryContext } from '../../query/context.js';
import { jsonObject, jsonValues, type JsonText } from '../http/json-reply.js';
import { annotationsRequest, readRequest } from './requests.js';
import { selectionMatchers } from './selection.js';
import { queryTarget, type TargetAnswer } from './target-query.js';

/** The `refId` by which the current plugin's annotation queries are known. */
export const ANNOTATION_REF_ID = 'Anno';

const MAX_EVENTS = 10_000;

interface Event {
  readonly time: number;
  readonly title: string;
  readonly text: string;
  readonly tags: string[];
}

/** Grafana makes no events of a numeric series, so an annotation query is answered with a table. */
export function annotationFrame(answer: TargetAnswer): JsonText {
  const columns = [
    { text: 'time', type: 'time' },
    { text: 'title', type: 'string' },
    { text: 'text', type: 'string' },
    { text: 'tags', type: 'other' },
  ];
  const rows = eventsOf(answer).map(({ time, title, text, tags }) => [time, title, text, tags]);
  return jsonObject({ type: 'table', refId: ANNOTATION_REF_ID, columns }, 'rows', jsonValues(rows));
}

export async function answerLegacyAnnotations(body: unknown, context: QueryContext): Promise<JsonText> {
  const { range, annotation } = readRequest(annotationsRequest, body);
  if (!annotation.query?.trim()) return jsonValues([]);
  const answer = await queryTarget(await selectionMatchers(annotation.query, context), {}, { range }, context);
  return jsonValues(eventsOf(answer).map((event) => ({ annotation, ...event })));
}

/** Each point that is neither zero nor NaN is an event, so a 0-or-1 series marks the times when it is on. */
function eventsOf({ series }: TargetAnswer): Event[] {
  const events: Event[] = [];
  for (const { name, tags: labels, points } of series) {
    const tags = [...labels].map((label) => label.join(':'));
    for (let i = 0; i < points.values.length; i++) {
      if (!points.values[i]) continue;
      events.push({ time: points.timestamps[i], title: name, text: String(points.values[i]), tags });
      if (events.length <= MAX_EVENTS) continue;
      throw new LimitError(`there are more than ${MAX_EVENTS} events: narrow the selector or shorten the range`);
    }
  }
  return events.sort((a, b) => a.time - b.time);
}
