import { parseInstant } from '../../model/instant.js';
import type { TimeRange } from '../../model/time.js';
import { checkEventCount, type Event } from './annotations.js';
import { allowKeys, type Payload } from './payload.js';
import { pickFields, textOf, WHOLE_VALUE, type RecordFields } from './record-fields.js';
import { findHistories, type RecordContext } from './record-histories.js';

const KEYS = ['source', 'namespace', 'category', 'field', 'filter', 'limit', 'format'] as const;
/** More than fits into a tooltip. */
const MAX_TEXT_LENGTH = 4096;
const OWN_FIELDS = ['title', 'tags', 'timeEnd'];
const HTML_ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' };

/** An annotation for each record, with its own `title`, `text`, `tags` and `timeEnd` where it has them. */
export async function findEvents(
  target: string,
  payload: Payload,
  range: TimeRange,
  context: RecordContext,
): Promise<Event[]> {
  allowKeys(payload, KEYS);
  const { field, limit } = payload;
  const events: Event[] = [];
  for (const history of await findHistories(target, payload, range, context, true)) {
    for await (const { timestamp, value } of limit === undefined ? history.changes() : history.newest(limit)) {
      const picked = pickFields(value, field);
      if (field && picked.size === 0) continue;
      const title = textOf(value.get('title')) || history.name;
      const text = asHtml(describe(picked) || title);
      events.push({ time: timestamp, timeEnd: timeOf(value.get('timeEnd')), title, text, tags: tagsOf(value) });
      checkEventCount(events.length);
    }
  }
  return events.sort((a, b) => a.time - b.time);
}

function describe(fields: RecordFields): string {
  if (fields.has('text')) return textOf(fields.get('text'));
  if (fields.size === 1 && fields.has(WHOLE_VALUE)) return textOf(fields.get(WHOLE_VALUE));
  const others = [...fields].filter(([path]) => !OWN_FIELDS.includes(path) && !path.startsWith('tags.'));
  return others.map(([path, value]) => `${path}: ${textOf(value)}`).join(', ');
}

/** Grafana takes an annotation's text for HTML. */
function asHtml(text: string): string {
  const shown = text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
  return shown.replace(/[&<>]/g, (character) => HTML_ESCAPES[character]);
}

/** From an array, text with commas, or an object. */
function tagsOf(fields: RecordFields): string[] {
  return [...pickFields(fields, ['tags'])].flatMap(([path, tags]) => {
    if (path !== 'tags') return `${path.slice('tags.'.length)}:${textOf(tags)}`;
    return (Array.isArray(tags) ? tags.map(textOf) : textOf(tags).split(',')).flatMap((tag) => tag.trim() || []);
  });
}

function timeOf(value: unknown): number | undefined {
  try {
    return value === undefined ? undefined : parseInstant(textOf(value));
  } catch {
    return undefined;
  }
}
