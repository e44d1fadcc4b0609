import { connect } from 'node:net';
import { pipeline } from 'node:stream/promises';
import { gzipSync } from 'node:zlib';
import { NAME_LABEL } from '../../src/model/labels.js';
import { graphitePath } from '../../src/receivers/graphite/encoder.js';
import { influxSeries } from '../../src/receivers/influx/encoder.js';
import type { Series } from '../data/series.js';
import type { Shard } from './remote-write.js';

/** Telegraf's `metric_batch_size`. */
const LINES_PER_BATCH = 1000;

const INFLUX_HEADERS = { 'Content-Type': 'text/plain; charset=utf-8', 'Content-Encoding': 'gzip' };

/** Gives one line for each scrape. */
type LineMaker = (scrape: number) => string;

/** Whether both protocols can carry a series so that both servers give it back under the same labels. */
export function fitsLines({ labels, values }: Series): boolean {
  const hasField = /._(?!value$)/.test(labels.get(NAME_LABEL)!);
  return hasField && values.every(Number.isFinite) && ![...labels.values()].some((value) => /[;\\"]/.test(value));
}

/** Series with the same tags, whose names agree up to the second `_` or else the first, are fields of one line. */
export function encodeInflux(series: readonly Series[]): Shard {
  const points = new Map<string, { field: string; series: Series }[]>();
  for (const one of series) {
    const [, measurement, field] = /^([^_]+(?:_[^_]+)?)_(?!value$)(.+)$/.exec(one.labels.get(NAME_LABEL)!)!;
    const start = influxSeries(measurement, one.labels);
    points.set(start, [...(points.get(start) ?? []), { field, series: one }]);
  }
  const makers = [...points].map(([start, fields]): LineMaker => (scrape) => {
    const values = fields.map(({ field, series }) => `${field}=${series.values[scrape]}`);
    return `${start} ${values.join(',')} ${fields[0].series.timestamps[scrape]}000000\n`;
  });
  const bodies = inBatches(makers, series[0].timestamps.length, (text) => gzipSync(text, { level: 1 }));
  return { headers: INFLUX_HEADERS, bodies };
}

export function encodeGraphite(series: readonly Series[]): Shard {
  const makers = series.map((one): LineMaker => {
    const path = graphitePath(one.labels);
    return (scrape) => `${path} ${one.values[scrape]} ${one.timestamps[scrape] / 1000}\n`;
  });
  return { headers: {}, bodies: inBatches(makers, series[0].timestamps.length, (text) => Buffer.from(text)) };
}

/** Writes each shard to a TCP connection of its own, as fast as the server reads. */
export async function streamShards(port: number, shards: readonly Shard[]): Promise<void> {
  await Promise.all(shards.map(({ bodies }) => pipeline(bodies, connect(port, '127.0.0.1').resume())));
}

function inBatches(makers: readonly LineMaker[], scrapes: number, encode: (text: string) => Buffer): Buffer[] {
  const batches: Buffer[] = [];
  const lines: string[] = [];
  for (let scrape = 0; scrape < scrapes; scrape++) {
    for (const make of makers) {
      if (lines.push(make(scrape)) === LINES_PER_BATCH) batches.push(encode(lines.splice(0).join('')));
    }
  }
  return lines.length > 0 ? [...batches, encode(lines.join(''))] : batches;
}
