import { el, type Child } from './dom.js';

/** Everything that the URL says, each with the value that it has when the URL leaves it out. */
const DEFAULTS = {
  view: 'explore',
  mode: 'promql',
  q: '',
  metric: '',
  filter: [] as readonly string[],
  transform: [] as readonly string[],
  aggregation: '',
  bucket: '',
  groupBy: [] as readonly string[],
  reduce: '',
  from: 'now-1h',
  to: 'now',
  live: '',
  show: 'chart',
  limit: '',
  /** Timelines whose events are left off the chart. */
  hide: [] as readonly string[],
  protocol: '',
};

export type Place = Readonly<typeof DEFAULTS>;

export function currentPlace(): Place {
  const given = new URLSearchParams(location.search);
  const entries = Object.entries(DEFAULTS).map(([name, fallback]) => [
    name,
    typeof fallback === 'string' ? given.get(name) || fallback : given.getAll(name),
  ]);
  return Object.fromEntries(entries) as Place;
}

function urlOf(changes: Partial<Place>): string {
  const url = new URL(location.origin + location.pathname);
  for (const [name, value] of Object.entries({ ...currentPlace(), ...changes })) {
    if (value === DEFAULTS[name as keyof Place] || value === '') continue;
    for (const one of [value].flat()) url.searchParams.append(name, one);
  }
  return url.href;
}

/** Makes a step that Back undoes. Going to where the page already is shows it afresh. */
export function go(changes: Partial<Place>): void {
  const url = urlOf(changes);
  if (url !== urlOf({})) history.pushState(null, '', url);
  dispatchEvent(new PopStateEvent('popstate'));
}

/** A real link, so that it can also be copied or opened in a new tab. */
export function link(changes: Partial<Place>, ...children: Child[]): HTMLAnchorElement {
  const onclick = (event: MouseEvent): void => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(changes);
  };
  const href = urlOf(changes);
  return el('a', { href, onclick, 'data-key': JSON.stringify(changes) }, ...children);
}

/** One of the page's tabs. */
export interface View {
  readonly element: HTMLElement;
  /** Called at each step. Whatever it starts has to end with `signal`, which the next step aborts. */
  show(place: Place, signal: AbortSignal): void;
}
