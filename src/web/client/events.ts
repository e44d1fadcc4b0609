import { messageOf } from '../../model/errors.js';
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

interface Events {
  readonly events: readonly TimelineEvent[];
  /** Whether a limit has left any out. */
  readonly cut: boolean;
  /** Why some could not be read. */
  readonly failure?: string;
}

/** The newest events of each timeline. One that cannot be read hides no other, and this never rejects. */
export async function askEvents({ from, to }: TimeRange, signal: AbortSignal): Promise<Events> {
  let [cut, failure] = [false, undefined as string | undefined];
  const fail = (error: unknown): never[] => ((failure ??= messageOf(error)), []);
  const read = async (timeline: string): Promise<TimelineEvent[]> => {
    const query = `from=${from}&to=${to}&reverse=true&limit=${MAX_EVENTS_PER_TIMELINE}`;
    const { records, cursor } = await ask<Page>(`api/v1/timelines/${encodeURIComponent(timeline)}?${query}`, signal);
    cut ||= Boolean(cursor);
    return records.map(({ timestamp, value }) => ({ time: timestamp, timeline, text: describe(value) }));
  };
  const names = await ask<{ timelines: string[] }>(`api/v1/timelines?limit=${MAX_TIMELINES + 1}`, signal).then(
    ({ timelines }) => timelines,
    fail,
  );
  const events = await Promise.all(names.slice(0, MAX_TIMELINES).map((name) => read(name).catch(fail)));
  return { events: events.flat(), cut: cut || names.length > MAX_TIMELINES, failure };
}

/** Text as it is, an object by its `title` and `text` if it has any, and anything else as JSON. */
function describe(value: unknown): string {
  if (typeof value === 'string') return value;
  const { title, text } = (value ?? {}) as Record<string, unknown>;
  return [title, text].filter((part) => typeof part === 'string' && part !== '').join(': ') || JSON.stringify(value);
}
