import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { makeLabels } from '../../src/model/labels.js';
import type { Series } from './series.js';

interface RecordedLine {
  readonly labels: Record<string, string>;
  readonly timestamps: number[];
  readonly values: (number | 'NaN')[];
}

export function loadRecording(): Series[] {
  const text = gunzipSync(readFileSync(new URL('scrapes.jsonl.gz', import.meta.url))).toString();
  return text
    .trim()
    .split('\n')
    .map((line) => {
      const { labels, timestamps, values } = JSON.parse(line) as RecordedLine;
      return {
        labels: makeLabels(Object.entries(labels)),
        timestamps: Float64Array.from(timestamps),
        values: Float64Array.from(values, (value) => (value === 'NaN' ? NaN : value)),
      };
    });
}
