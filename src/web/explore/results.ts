import { messageOf } from '../../model/errors.js';
import { formatDuration } from '../../model/time.js';
import { Chart } from '../chart/chart.js';
import { button, Choice, problem } from '../page/controls.js';
import { el, fill } from '../page/dom.js';
import { formatValue } from '../page/format.js';
import { go, link, type Place } from '../page/place.js';
import { askBuilder, askPromql, type Result } from '../client/queries.js';
import { now } from '../client/status.js';
import { EventList } from './event-list.js';
import { SeriesTable } from './series-table.js';
import { fixedBounds, readRange } from './time-range.js';

/** Series are asked for so many at first, and so many on request. */
const FIRST_LIMIT = 200;
const HIGHEST_LIMIT = 5000;
const MAX_POINTS = 500_000;
const MAX_POINTS_PER_SERIES = 720;

/** Asks a place's query, and shows the answer or why there is none. */
export class Results {
  private readonly chart = new Chart((range) => go(fixedBounds(range)));
  private readonly table = new SeriesTable((isShown) => this.chart.showOnly(isShown));
  private readonly events = new EventList((events) => this.chart.mark(events));
  private readonly form = new Choice('Form', { chart: 'Chart', table: 'Table' }, (show) => go({ show }));
  private readonly summary = el('span', { className: 'summary', role: 'status' });
  private readonly messages = el('div');
  private readonly answer = el('div', { hidden: true }, this.chart.element, this.table.element, this.events.element);
  readonly element = el(
    'section',
    { className: 'card results', ariaLabel: 'Result' },
    el('div', 'bar', this.form.element, this.events.switches, this.summary),
    this.messages,
    this.answer,
  );
  private subject = '';

  /** The last answer stays in sight until the next has come. */
  async load(place: Place, signal: AbortSignal, isRefresh: boolean): Promise<void> {
    const subject = place.mode === 'builder' ? place.metric : place.q;
    if (subject !== this.subject) this.table.reset();
    this.subject = subject;
    this.form.show(place.show === 'table' ? 'table' : 'chart');
    this.element.ariaBusy = String(!isRefresh);
    try {
      await this.ask(place, signal);
    } catch (error) {
      if (signal.aborted) return;
      this.answer.hidden = this.events.switches.hidden = true;
      fill(this.summary);
      fill(this.messages, problem(messageOf(error)));
    }
    this.element.ariaBusy = 'false';
  }

  private async ask(place: Place, signal: AbortSignal): Promise<void> {
    const range = readRange(place, now());
    const limit = Math.min(Math.max(Math.floor(Number(place.limit)) || FIRST_LIMIT, 1), HIGHEST_LIMIT);
    const extent = { range, limit, points: Math.min(MAX_POINTS_PER_SERIES, Math.floor(MAX_POINTS / limit)) };
    void this.events.load(place, range, signal);
    const start = performance.now();
    const result = await (place.mode === 'builder'
      ? askBuilder(place, extent, signal)
      : askPromql(place.q, extent, signal));
    const { lines, step } = result;
    const facts = [
      `${formatValue(lines.length)} series`,
      step && `step ${formatDuration(step)}`,
      `${Math.round(performance.now() - start)} ms`,
    ];
    this.summary.ariaLive = place.live ? 'off' : 'polite';
    fill(this.summary, facts.filter(Boolean).join(' · '));
    fill(this.messages, ...messagesOf(result, limit));
    this.answer.hidden = this.events.switches.hidden = lines.length === 0;
    const isChart = place.show !== 'table';
    this.chart.element.hidden = !isChart;
    if (lines.length === 0) return;
    if (isChart) this.chart.draw(result, range);
    this.table.show(lines, isChart);
  }
}

function messagesOf({ lines, notes, cut }: Result, limit: number): HTMLElement[] {
  const messages = notes.map((note) => el('p', 'notice', note));
  if (cut) {
    const text = `These are the first ${formatValue(limit)} series. Filter or group the query to see them all.`;
    const more = button(`Load up to ${formatValue(HIGHEST_LIMIT)}`, () => go({ limit: String(HIGHEST_LIMIT) }));
    messages.push(el('p', 'notice', el('span', '', text), limit < HIGHEST_LIMIT && more));
  }
  if (lines.length === 0 && notes.length === 0) {
    const wider = link({ from: 'now-30d', to: 'now' }, 'look at the last 30 days');
    const advice = el(
      'p',
      '',
      'Check the name and the labels, or ',
      wider,
      '. A rate needs two samples in its window.',
    );
    messages.push(el('div', 'nothing', el('h2', '', 'No series has points in this range'), advice));
  }
  return messages;
}
