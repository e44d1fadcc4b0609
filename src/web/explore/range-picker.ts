import { messageOf } from '../../model/errors.js';
import { button, icon, iconButton, problem } from '../page/controls.js';
import { el, fill } from '../page/dom.js';
import { formatTime } from '../page/format.js';
import { currentPlace, go, type Place } from '../page/place.js';
import { now } from '../client/status.js';
import { fixedBounds, readRange, readTime, shifted, zoomed, type Bounds } from './time-range.js';

const PRESETS = new Map([
  ['now-5m', 'Last 5 minutes'],
  ['now-15m', 'Last 15 minutes'],
  ['now-1h', 'Last hour'],
  ['now-6h', 'Last 6 hours'],
  ['now-1d', 'Last 24 hours'],
  ['now-7d', 'Last 7 days'],
  ['now-30d', 'Last 30 days'],
  ['now-1y', 'Last year'],
]);

const isRelative = (text: string): boolean => /^\s*now/i.test(text);

/** Chooses, moves and zooms the range. */
export class RangePicker {
  readonly element: HTMLElement;
  private readonly caption = el('span');
  private readonly summary = el('summary', { title: 'Time range' }, icon('clock'), this.caption);
  private readonly menu = el('details', 'menu', this.summary);
  private readonly from = el('input', { spellcheck: false, autocomplete: 'off' });
  private readonly to = el('input', { spellcheck: false, autocomplete: 'off' });
  private readonly mistake = el('div');
  private readonly live = button('Live', () => go({ live: currentPlace().live ? '' : 'on' }), 'live');
  private readonly movers = [
    iconButton('earlier', 'Earlier', () => go(shifted(currentPlace(), -0.5, now()))),
    iconButton('later', 'Later', () => go(shifted(currentPlace(), 0.5, now()))),
    iconButton('zoomOut', 'Zoom out', () => go(zoomed(currentPlace(), 2, now()))),
    iconButton('zoomIn', 'Zoom in', () => go(zoomed(currentPlace(), 0.5, now()))),
  ];

  constructor() {
    const presets = [...PRESETS].map(([from, text]) => button(text, () => this.choose({ from, to: 'now' }), 'quiet'));
    const form = el(
      'form',
      { onsubmit: (event: Event) => (event.preventDefault(), this.applyTyped()) },
      el('label', 'field', 'From', this.from),
      el('label', 'field', 'To', this.to),
      el('small', '', `now-90m, or a date and time in ${Intl.DateTimeFormat().resolvedOptions().timeZone}`),
      this.mistake,
      el('button', 'primary', 'Apply'),
    );
    this.menu.append(el('div', 'sheet', el('div', 'presets', ...presets), form));
    this.menu.onkeydown = ({ key }) => void (key === 'Escape' && this.close());
    for (const type of ['pointerdown', 'focusin']) {
      addEventListener(type, ({ target }) => void (this.menu.open &&= this.menu.contains(target as Node)));
    }
    this.live.title = 'Ask again every five seconds';
    this.element = el('div', 'range', this.menu, el('div', 'joined', ...this.movers), this.live);
  }

  show(place: Place): void {
    let [from, to, isValid] = [place.from, place.to, true];
    try {
      readRange(place, now());
      [from, to] = [from, to].map((text) => (isRelative(text) ? text : formatTime(readTime(text, now()))));
    } catch {
      isValid = false;
    }
    [this.from.value, this.to.value] = [from, to];
    const last = to === 'now' && from.startsWith('now-') && (PRESETS.get(from) ?? `Last ${from.slice('now-'.length)}`);
    const sameDay = isValid && !isRelative(to) && from.slice(0, 10) === to.slice(0, 10);
    this.caption.textContent = last || `${from} to ${sameDay ? to.slice(11) : to}`;
    this.live.ariaPressed = String(place.live !== '');
    for (const mover of this.movers) mover.disabled = !isValid;
    fill(this.mistake);
  }

  private applyTyped(): void {
    const typed = { from: this.from.value.trim().toLowerCase(), to: this.to.value.trim().toLowerCase() };
    try {
      const fixed = fixedBounds(readRange(typed, now()));
      const kept = (end: keyof Bounds): string => (isRelative(typed[end]) ? typed : fixed)[end];
      this.choose({ from: kept('from'), to: kept('to') });
    } catch (error) {
      fill(this.mistake, problem(messageOf(error)));
    }
  }

  private choose(bounds: Bounds): void {
    this.close();
    go(bounds);
  }

  private close(): void {
    this.menu.open = false;
    this.summary.focus();
  }
}
