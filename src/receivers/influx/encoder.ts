import { NAME_LABEL, type Labels } from '../../model/labels.js';

/** What a sender's line starts with: the measurement, and every label but the name as a tag. */
export function influxSeries(measurement: string, labels: Labels): string {
  const escape = (text: string): string => text.replace(/[ ,=]/g, '\\$&');
  const tags = [...labels].filter(([name]) => name !== NAME_LABEL);
  return [measurement, ...tags.map((tag) => tag.map(escape).join('='))].join(',');
}
