import type { TimeRange } from '../../model/time.js';
import { ask } from './requests.js';

export interface TimelineEvent {
  readonly time: number;
  readonly timeline: string;
  readonly text: string;
}

const MAX_TIMELINES = 20;
const MAX_EVENTS_PER_TIMELINE = 200;

interface Page {
  readonly records: { timestamp: number; value: unknown }[];
  readonly cursor?: string | null;
}

/** The newest events of each timeline, and whether any were left out. */
export async function askEvents(
  { from, to }: TimeRange,
  signal: AbortSignal,
): Promise<{ events: TimelineEvent[]; cut: boolean }> {
  const { timelines } = await ask<{ timelines: string[] }>(`api/v1/timelines?limit=${MAX_TIMELINES + 1}`, signal);
  const query = `from=${from}&to=${to}&reverse=true&limit=${MAX_EVENTS_PER_TIMELINE}`;
  const pages = await Promise.all(
    timelines
      .slice(0, MAX_TIMELINES)
      .map((name) => ask<Page>(`api/v1/timelines/${encodeURIComponent(name)}?${query}`, signal)),
  );
  return {
    events: pages.flatMap(({ records }, i) =>
      records.map(({ timestamp, value }) => ({ time: timestamp, timeline: timelines[i], text: describe(value) })),
    ),
    cut: timelines.length > MAX_TIMELINES || pages.some(({ cursor }) => cursor),
  };
}

/** Text as it is, an object by its `title` and `text` if it has any, and anything else as JSON. */
function describe(value: unknown): string {
  if (typeof value === 'string') return value;
  const { title, text } = (value ?? {}) as Record<string, unknown>;
  return [title, text].filter((part) => typeof part === 'string' && part !== '').join(': ') || JSON.stringify(value);
}
