import { messageOf } from '../../model/errors.js';
import { button, Choice, problem } from '../page/controls.js';
import { el, fill } from '../page/dom.js';
import { currentPlace, go, type Place, type View } from '../page/place.js';
import { repeat } from '../page/repeat.js';
import { sendingGuide } from '../send/guide.js';
import { askStatus } from '../client/status.js';
import { Builder } from './builder.js';
import { Editor } from './editor.js';
import { RangePicker } from './range-picker.js';
import { Results } from './results.js';
import { metricStarters, ownStarters } from './starters.js';

const LIVE_MS = 5000;
const FIRST_SAMPLE_CHECK_MS = 2000;
/** The first metric is seldom the last, so for this long the list follows what arrives. */
const ARRIVAL_MS = 30_000;

/** A query and its answer, or without a query, ways to begin. */
export class Explore implements View {
  private readonly mode = new Choice('Kind of query', { promql: 'PromQL', builder: 'Builder' }, (mode) => go({ mode }));
  private readonly range = new RangePicker();
  private readonly editor = new Editor(() => this.run());
  private readonly promql = el(
    'div',
    'promql',
    this.editor.element,
    button('Run', () => this.run(), 'primary'),
  );
  private readonly builder = new Builder();
  private readonly results = new Results();
  private readonly beginning = el('div', 'stack');
  readonly element = el(
    'div',
    'stack',
    el(
      'section',
      { className: 'card query', ariaLabel: 'Query' },
      el('div', 'bar', this.mode.element, this.range.element),
      this.promql,
      this.builder.element,
    ),
    this.results.element,
    this.beginning,
  );
  private query: string | undefined;

  show(place: Place, signal: AbortSignal): void {
    const isBuilder = place.mode === 'builder';
    this.mode.show(isBuilder ? 'builder' : 'promql');
    this.range.show(place);
    if (isBuilder) this.builder.show(place);
    // A change of range leaves a half-written query alone.
    if (place.q !== this.query) this.editor.text = this.query = place.q;
    this.promql.hidden = isBuilder;
    this.builder.element.hidden = !isBuilder;

    const hasQuery = (isBuilder ? place.metric : place.q) !== '';
    this.results.element.hidden = !hasQuery;
    this.beginning.hidden = hasQuery;
    let loads = 0;
    const load = (): Promise<void> => this.results.load(place, signal, loads++ > 0);
    if (!hasQuery) this.begin(place, signal);
    else if (place.live) repeat(load, LIVE_MS, signal);
    else void load();
  }

  private run(): void {
    const q = this.editor.text;
    go(q === currentPlace().q ? {} : { q, limit: '' });
  }

  /** Shows how to send a sample, until there is one. */
  private begin(place: Place, signal: AbortSignal): void {
    let shown: 'guide' | 'metrics' | undefined;
    let emptyAt = -Infinity;
    const check = async (): Promise<void> => {
      if (shown === 'metrics' && performance.now() - emptyAt > ARRIVAL_MS) return;
      try {
        const status = await askStatus(signal);
        if (status.empty) emptyAt = performance.now();
        if (status.empty && shown === 'guide') return;
        const first = status.empty ? sendingGuide(status, place) : await metricStarters(place.mode, signal);
        if (shown && first.textContent === this.beginning.firstChild?.textContent) return;
        fill(this.beginning, first, ownStarters(status));
        shown = status.empty ? 'guide' : 'metrics';
      } catch (error) {
        if (!signal.aborted) fill(this.beginning, problem(messageOf(error)));
        shown = undefined;
      }
    };
    repeat(check, FIRST_SAMPLE_CHECK_MS, signal);
  }
}
