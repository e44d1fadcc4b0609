import type { TimeRange } from '../../model/time.js';
import { jsonValues, type JsonText } from '../http/json-reply.js';
import { eventsOf, type Event } from './annotations.js';
import { tryJson } from './interpolation.js';
import { isAboutRecords, readPayload } from './payload.js';
import { asText } from './payload-values.js';
import { findEvents } from './record-events.js';
import type { RecordContext } from './record-histories.js';
import { annotationsRequest, readRequest } from './requests.js';
import { selectionMatchers } from './selection.js';
import { queryTarget } from './target-query.js';

export async function answerLegacyAnnotations(body: unknown, context: RecordContext): Promise<JsonText> {
  const { range, annotation } = readRequest(annotationsRequest, body);
  const events = annotation.query?.trim() ? await eventsFor(annotation.query, range, context) : [];
  return jsonValues(events.map((event) => ({ annotation, ...event })));
}

/** This plugin has no payload, so a query for records is one, with the target among its keys. */
async function eventsFor(query: string, range: TimeRange, context: RecordContext): Promise<Event[]> {
  const json = tryJson(query);
  if (isAboutRecords(json)) {
    const { target = '', ...payload } = json;
    return findEvents(asText(target), readPayload(payload), range, context);
  }
  return eventsOf(await queryTarget(await selectionMatchers(query, context), {}, { range }, context));
}
