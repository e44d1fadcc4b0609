import { excerpt } from '../../model/errors.js';
import { NAME_LABEL } from '../../model/labels.js';
import { SELF_JOB, type ServerStatus } from '../../model/server-status.js';
import { placeOfMetric } from '../client/metric-place.js';
import { card } from '../page/controls.js';
import { el } from '../page/dom.js';
import { link } from '../page/place.js';
import { SENT_SERIES } from '../client/names.js';
import { askApi } from '../client/requests.js';

const MAX_METRICS = 48;
const OWN = `{job="${SELF_JOB}"}`;

const OWN_QUERIES = {
  Memory: `process_resident_memory_bytes${OWN}`,
  CPU: `rate(process_cpu_seconds_total${OWN}[1m])`,
  'Samples taken': `sum by (protocol) (rate(gaugehouse_samples_taken_total${OWN}[1m]))`,
  Requests: `sum by (route) (rate(gaugehouse_http_request_duration_seconds_count${OWN}[1m]))`,
  'Disk use': `gaugehouse_disk_bytes${OWN}`,
};

export function ownStarters({ instance }: ServerStatus): HTMLElement | undefined {
  if (instance === undefined) return undefined;
  const links = Object.entries(OWN_QUERIES).map(([text, q]) =>
    link({ mode: 'promql', q, from: 'now-15m', to: 'now', live: 'on' }, text),
  );
  return card('Plot this server’s own metrics', el('div', 'starters', ...links));
}

export async function metricStarters(mode: string, signal: AbortSignal): Promise<HTMLElement> {
  const parameters = { 'match[]': SENT_SERIES, limit: MAX_METRICS + 1 };
  const { data: names } = await askApi<string[]>(`label/${NAME_LABEL}/values`, parameters, signal);
  const links = names.slice(0, MAX_METRICS).map((name) => link(placeOfMetric(name, mode), excerpt(name)));
  const more = names.length > MAX_METRICS && el('p', 'hint', 'There are more. Type any part of a name above.');
  return card('Start with a metric', el('div', 'starters names', ...links), more);
}
