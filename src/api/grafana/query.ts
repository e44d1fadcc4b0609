import { excerpt, InputError } from '../../model/errors.js';
import type { Matcher } from '../../model/matchers.js';
import { isObject } from '../../model/written.js';
import { jsonArray, type JsonText } from '../http/json-reply.js';
import { adhocMatchers } from './adhoc-filters.js';
import { ANNOTATION_REF_ID, annotationFrame } from './annotations.js';
import { seriesFrames, tableFrame } from './frames.js';
import { gapFrames } from './gap-frames.js';
import { isAboutRecords, isRecordSource, readPayload } from './payload.js';
import { queryPromql } from './promql-query.js';
import { recordFrames } from './record-frames.js';
import type { RecordContext } from './record-histories.js';
import { filtersOf, queryRequest, readRequest, type Target } from './requests.js';
import { filterMatchers, targetMatchers } from './selection.js';
import { queryTarget, type Panel, type TargetAnswer } from './target-query.js';

export function asksForRecords(body: unknown): boolean {
  const targets: unknown[] = isObject(body) && Array.isArray(body.targets) ? body.targets : [];
  return targets.some((target) => isObject(target) && isAboutRecords(target.payload));
}

/** Runs every target before any of the reply is written, since a failure has to become the reply's status. */
export async function answerQuery(body: unknown, context: RecordContext): Promise<JsonText> {
  const request = readRequest(queryRequest, body);
  const adhoc = await adhocMatchers(filtersOf(request), context);
  const frames: JsonText[][] = [];
  for (const target of request.targets) {
    if (target.hide || target.target.trim() === '') continue;
    try {
      frames.push(await answerTarget(target, adhoc, request, context));
    } catch (error) {
      // The panel shows one message for all its queries.
      if (error instanceof InputError && target.refId)
        error.message = `query ${excerpt(target.refId)}: ${error.message}`;
      throw error;
    }
  }
  return jsonArray(frames.flat(), (frame) => frame);
}

async function answerTarget(
  target: Target,
  adhoc: readonly Matcher[],
  panel: Panel,
  context: RecordContext,
): Promise<JsonText[]> {
  const payload = readPayload(target.payload);
  const refId = target.refId ?? undefined;
  if (isRecordSource(payload.source)) {
    const format = payload.format ?? (target.type.toLowerCase() === 'table' ? 'table' : undefined);
    return recordFrames(target.target, { ...payload, format }, panel, refId, context);
  }
  const filters = [...(await filterMatchers(payload.filter ?? [], context)), ...adhoc];
  const matchers = async (): Promise<Matcher[]> => [...(await targetMatchers(target.target, context)), ...filters];
  if (payload.source === 'gaps') return gapFrames(await matchers(), payload, panel, refId, context);
  const run = async (within: Panel): Promise<TargetAnswer> =>
    payload.source === 'promql'
      ? queryPromql(target.target, filters, payload, within, context)
      : queryTarget(await matchers(), payload, within, context);
  if (refId === ANNOTATION_REF_ID && payload.format === undefined) {
    // Thinning would move events in time.
    return [annotationFrame(await run({ ...panel, maxDataPoints: undefined }))];
  }
  const answer = await run(panel);
  const format = payload.format ?? target.type.toLowerCase();
  return format === 'table' ? [await tableFrame(answer, refId, context)] : seriesFrames(answer, refId);
}
