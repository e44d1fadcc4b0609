import type { Place } from '../page/place.js';
import { selectorOf, targetOf } from './names.js';

/** The place that plots a metric: a counter as its rate. */
export function placeOfMetric(name: string, mode = 'promql'): Partial<Place> {
  const isCounter = /_(total|count|sum|bucket)$/.test(name);
  const q = isCounter ? `rate(${selectorOf(name)}[1m])` : selectorOf(name);
  const query = mode === 'builder' ? { metric: targetOf(name), transform: isCounter ? ['rate'] : [] } : { q };
  return { view: 'explore', mode, limit: '', ...query };
}
