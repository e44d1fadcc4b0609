import { NAME_LABEL, spellValue } from '../../model/labels.js';
import { SELF_JOB } from '../../model/server-status.js';
import { askApi } from './requests.js';

/** Every series but the server's own. */
export const SENT_SERIES = `{${NAME_LABEL}!="",job!="${SELF_JOB}"}`;

/** More than anyone picks from; any other can be typed. */
const MAX_NAMES = 50_000;
const FRESH_MS = 15_000;

const recent = new Map<string, Promise<string[]>>();

/** A list for completion, which is asked for at each keystroke. One that cannot be had is empty. */
function lookUp(path: string, selector?: string): Promise<string[]> {
  const key = `${path} ${selector}`;
  if (!recent.has(key)) {
    const asked = askApi<string[]>(path, { limit: MAX_NAMES, ...(selector && { 'match[]': selector }) });
    recent.set(
      key,
      asked.then(({ data }) => data).catch(() => (recent.delete(key), [])),
    );
    setTimeout(() => recent.delete(key), FRESH_MS);
  }
  return recent.get(key)!;
}

export function metricNames(): Promise<string[]> {
  return labelValues(NAME_LABEL);
}

export function labelNames(metric?: string): Promise<string[]> {
  return lookUp('labels', metric && selectorOf(metric));
}

export function labelValues(label: string, metric?: string): Promise<string[]> {
  return lookUp(`label/${encodeURIComponent(label)}/values`, metric && selectorOf(metric));
}

/** Whether PromQL takes this name without quotes. */
export function isPlainName(name: string): boolean {
  return /^[a-z_][\w:]*$/i.test(name) && !/^(inf|nan|bool|on|ignoring|group_left|group_right|atan2)$/i.test(name);
}

export function selectorOf(metric: string): string {
  return isPlainName(metric) ? metric : `{${spellValue(metric)}}`;
}

/** A name that could be taken for a selector goes in quotes. */
export function targetOf(name: string): string {
  return /^["'`\s]|\{|\s$/.test(name) ? JSON.stringify(name) : name;
}
