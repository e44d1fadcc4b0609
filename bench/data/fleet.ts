import { makeLabels } from '../../src/model/labels.js';
import { loadRecording } from './recording.js';
import type { Series } from './series.js';

export const SCRAPE_INTERVAL_MS = 15_000;
const MINUTE_MS = 60_000;
const ENVIRONMENTS = ['prod', 'staging', 'dev'];
const REGIONS = ['eu-west', 'eu-north', 'us-east', 'us-west', 'ap-south'];

/** Series that began later than the recording's first seconds have fewer samples than this, and are left out. */
export const FULL_LENGTH = 1600;

interface Fleet {
  /** Host after host, in the order in which they are scraped. */
  readonly series: Series[];
  /** A whole minute, just after the last sample. */
  readonly end: number;
}

/** Hosts that each replay the recording from a place of their own, and are scraped at an instant of their own. */
export function makeFleet(hosts: number, scrapes: number): Fleet {
  const recorded = loadRecording().filter(({ values }) => values.length >= FULL_LENGTH);
  // VictoriaMetrics holds back the last 30 seconds from queries.
  const end = (Math.floor(Date.now() / MINUTE_MS) - 1) * MINUTE_MS;
  const start = end - scrapes * SCRAPE_INTERVAL_MS;

  const series = Array.from({ length: hosts }, (_, host) => {
    // The half keeps samples off the edges of buckets, which the servers assign to different sides.
    const place = (host + 0.5) / hosts;
    const firstTime = start + Math.floor(place * SCRAPE_INTERVAL_MS);
    const firstValue = Math.floor(place * (FULL_LENGTH - scrapes));
    const timestamps = Float64Array.from({ length: scrapes }, (_, scrape) => firstTime + scrape * SCRAPE_INTERVAL_MS);
    const identity = {
      instance: `host-${host}:9100`,
      env: ENVIRONMENTS[host % ENVIRONMENTS.length],
      region: REGIONS[host % REGIONS.length],
    };
    return recorded.map(({ labels, values }) => ({
      labels: makeLabels(Object.entries({ ...Object.fromEntries(labels), ...identity })),
      timestamps,
      values: values.subarray(firstValue, firstValue + scrapes),
    }));
  });
  return { series: series.flat(), end };
}
