import type uPlot from 'uplot';
import { formatTicks, formatTime } from '../page/format.js';

const CHARACTER_WIDTH = 7;
const [MINUTE, DAY] = [60_000, 86_400_000];

/** Time and value. Their colours are those that the style sheet gives `frame` at each drawing, so they follow the theme. */
export function makeAxes(frame: HTMLElement): uPlot.Axis[] {
  const common = {
    font: `12px ${getComputedStyle(frame).fontFamily}`,
    stroke: () => getComputedStyle(frame).color,
    grid: { stroke: () => getComputedStyle(frame).borderTopColor, width: 1 },
    ticks: { show: false },
  };
  return [
    {
      ...common,
      size: 28,
      space: 84,
      values: (_plot, ticks, _axis, _space, step) => ticks.map((tick) => timeMark(tick, step)),
    },
    {
      ...common,
      space: 44,
      values: (_plot, ticks) => formatTicks(ticks),
      size: (_plot, marks: string[] | null) =>
        14 + CHARACTER_WIDTH * Math.max(3, ...(marks ?? []).map(({ length }) => length)),
    },
  ];
}

function timeMark(time: number, step: number): string {
  const [date, clock = ''] = formatTime(time).split(' ');
  if (step < 1000) return `${clock.slice(3)}.${String(new Date(time).getMilliseconds()).padStart(3, '0')}`;
  if (step >= DAY || clock === '00:00:00') return date;
  return step < MINUTE ? clock : clock.slice(0, 5);
}
