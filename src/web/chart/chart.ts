import uPlot from 'uplot';
import { excerpt } from '../../model/errors.js';
import type { TimeRange } from '../../model/time.js';
import { el, fill } from '../page/dom.js';
import { formatTime, formatValue } from '../page/format.js';
import type { TimelineEvent } from '../client/events.js';
import type { Result } from '../client/queries.js';
import { makeAxes } from './axes.js';
import { colourOf, swatch } from './colours.js';
import { lonePoints, toColumns } from './columns.js';

/** In pixels: how near the pointer has to be to a line or an event, and how far a drag has to go to zoom. */
const LINE_REACH = 40;
const EVENT_REACH = 6;
const LEAST_DRAG = 6;
const MAX_EVENTS_IN_TIP = 4;
/** Beyond these, lines are thinner and do not fade, and events have only their marks. */
const MANY_LINES = 40;
const MANY_EVENTS = 40;

/** Lines over time, with events as marks. Dragging across it chooses a range. */
export class Chart {
  readonly element = el('div', { className: 'chart', role: 'img' });
  private readonly tip = el('div', { className: 'tip', hidden: true });
  private plot: uPlot | undefined;
  private lines: Result['lines'] = [];
  private events: readonly TimelineEvent[] = [];
  private nearest: number | null = null;

  constructor(private readonly zoom?: (range: TimeRange) => void) {
    new ResizeObserver(() => this.element.clientWidth > 0 && this.plot?.setSize(this.size())).observe(this.element);
    addEventListener('themechange', () => this.plot?.redraw(false, true));
  }

  draw({ lines, step }: Result, range: TimeRange): void {
    const data = toColumns(lines, range, step);
    const series = lines.map((_, i): uPlot.Series => {
      const lone = lonePoints(data[i + 1]);
      return {
        stroke: colourOf(i),
        fill: lines.length === 1 ? `${colourOf(i)}1c` : undefined,
        width: lines.length > MANY_LINES ? 1 : 1.6,
        pxAlign: false,
        points: { show: false, size: 6, fill: colourOf(i), filter: () => (lone.length > 0 ? lone : null) },
      };
    });
    const pointer = this.plot?.cursor;
    this.plot?.destroy();
    this.lines = lines;
    this.nearest = null;
    this.tip.hidden = true;
    this.element.ariaLabel = `Chart of ${lines.length} series from ${formatTime(range.from)} to ${formatTime(range.to)}`;
    const options: uPlot.Options = {
      ...this.size(),
      ms: 1,
      padding: [14, 20, 0, 0],
      legend: { show: false },
      focus: { alpha: lines.length > MANY_LINES ? 1 : 0.45 },
      cursor: {
        y: false,
        focus: { prox: LINE_REACH },
        hover: { skip: [undefined] },
        points: { one: true, size: 7 },
        drag: { x: this.zoom !== undefined, setScale: false, dist: LEAST_DRAG },
      },
      scales: { x: { range: [range.from, range.to] } },
      axes: makeAxes(this.element),
      series: [{}, ...series],
      hooks: {
        draw: [(plot) => this.drawEvents(plot)],
        setSeries: [(_plot, index, change) => void ('focus' in change && (this.nearest = index))],
        setCursor: [(plot) => this.showTip(plot)],
        setSelect: [(plot) => this.select(plot)],
      },
    };
    const plot = (this.plot = new uPlot(options, data, this.element));
    plot.over.append(this.tip);
    const { left = -1, top = -1 } = pointer ?? {};
    if (left >= 0) queueMicrotask(() => plot.setCursor({ left, top }));
  }

  mark(events: readonly TimelineEvent[]): void {
    this.events = events;
    this.plot?.redraw(false);
  }

  showOnly(isShown: (line: number) => boolean): void {
    const { plot } = this;
    plot?.batch(() => {
      this.lines.forEach(
        (_, i) => plot.series[i + 1].show !== isShown(i) && plot.setSeries(i + 1, { show: isShown(i) }),
      );
    });
  }

  private size(): { width: number; height: number } {
    return { width: this.element.clientWidth, height: this.element.clientHeight };
  }

  private select(plot: uPlot): void {
    const { left, width } = plot.select;
    const [from, to] = [left, left + width].map((position) => Math.round(plot.posToVal(position, 'x')));
    if (width >= LEAST_DRAG && from < to) this.zoom?.({ from, to });
  }

  private drawEvents(plot: uPlot): void {
    const { ctx: canvas, bbox: box } = plot;
    const unit = devicePixelRatio;
    canvas.save();
    canvas.fillStyle = canvas.strokeStyle = getComputedStyle(this.element).caretColor;
    canvas.lineWidth = unit;
    canvas.setLineDash([3 * unit, 4 * unit]);
    for (const { time } of this.events) {
      const x = Math.round(plot.valToPos(time, 'x', true)) + 0.5;
      if (x < box.left || x > box.left + box.width + 1) continue;
      canvas.fill(new Path2D(`M${x} ${box.top}l${-5 * unit} ${-8 * unit}h${10 * unit}z`));
      if (this.events.length <= MANY_EVENTS) canvas.stroke(new Path2D(`M${x} ${box.top}v${box.height}`));
    }
    canvas.restore();
  }

  private showTip(plot: uPlot): void {
    const { left = -1, top = -1, idxs } = plot.cursor;
    const near = this.events.filter(({ time }) => Math.abs(plot.valToPos(time, 'x') - left) <= EVENT_REACH);
    const rows = near
      .slice(0, MAX_EVENTS_IN_TIP)
      .flatMap(({ time, timeline, text }) => [
        el('small', '', `${formatTime(time)} · ${excerpt(timeline)}`),
        el('p', 'event', excerpt(text)),
      ]);
    const index = this.nearest ?? 0;
    const place = idxs?.[index] ?? -1;
    const value = plot.data[index][place];
    if (index > 0 && typeof value === 'number') {
      const name = el('span', 'name', excerpt(this.lines[index - 1].name));
      rows.push(
        el('small', '', formatTime(plot.data[0][place])),
        el('p', '', swatch(index - 1), name, el('b', '', formatValue(value))),
      );
    }
    const { tip } = this;
    tip.hidden = left < 0 || rows.length === 0;
    fill(tip, ...rows);
    const x = left + 14 + tip.offsetWidth > plot.over.clientWidth ? left - 14 - tip.offsetWidth : left + 14;
    const y = Math.min(top + 14, plot.over.clientHeight - tip.offsetHeight);
    tip.style.translate = `${Math.max(x, -plot.over.offsetLeft)}px ${Math.max(y, 0)}px`;
  }
}
