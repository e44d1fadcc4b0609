import { excerpt } from '../../model/errors.js';
import type { TimeRange } from '../../model/time.js';
import { table } from '../page/controls.js';
import { el, fill } from '../page/dom.js';
import { formatTime, formatValue } from '../page/format.js';
import { currentPlace, go, type Place } from '../page/place.js';
import { askEvents, type TimelineEvent } from '../client/events.js';

const MAX_ROWS = 100;

/** The timelines with events in the range: a switch for each, and their events as text. */
export class EventList {
  readonly switches = el('div', { className: 'timelines', role: 'group', ariaLabel: 'Timelines' });
  private readonly summary = el('summary');
  private readonly body = el('div', 'scroll');
  readonly element = el('details', { className: 'events', hidden: true }, this.summary, this.body);

  constructor(private readonly mark: (events: readonly TimelineEvent[]) => void) {}

  /** The records are in a database of their own, so its failure takes nothing else from the page. */
  async load({ hide }: Place, range: TimeRange, signal: AbortSignal): Promise<void> {
    const { events, cut, failure } = await askEvents(range, signal);
    if (signal.aborted) return;
    const timelines = [...new Set(events.map(({ timeline }) => timeline))].sort();
    const excuse = failure && el('small', '', `Events are missing: ${failure}`);
    fill(this.switches, ...timelines.map((name) => switchOf(name, hide)), excuse);
    this.show(
      events.filter(({ timeline }) => !hide.includes(timeline)),
      cut,
    );
  }

  private show(events: TimelineEvent[], cut: boolean): void {
    this.mark(events);
    const count = `${formatValue(events.length)} ${events.length === 1 ? 'event' : 'events'}`;
    const newest = events.toSorted((a, b) => b.time - a.time).slice(0, MAX_ROWS);
    const rows = newest.map(({ time, timeline, text }) => [
      el('time', '', formatTime(time)),
      excerpt(timeline),
      excerpt(text),
    ]);
    this.element.hidden = events.length === 0;
    fill(
      this.summary,
      count,
      cut && ', and there are more',
      events.length > MAX_ROWS && ` (the last ${MAX_ROWS} are listed)`,
    );
    fill(this.body, table(['Time', 'Timeline', 'Event'], rows));
  }
}

function switchOf(name: string, hide: readonly string[]): HTMLElement {
  const isShown = !hide.includes(name);
  const onclick = (): void => {
    const others = currentPlace().hide.filter((other) => other !== name);
    go({ hide: isShown ? [...others, name] : others });
  };
  const title = 'Show this timeline’s events';
  return el('button', { title, ariaPressed: String(isShown), onclick, 'data-key': name }, excerpt(name));
}
