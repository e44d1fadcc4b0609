import { makeLabels, type Labels } from '../../src/model/labels.js';
import { FULL_LENGTH, makeFleet, SCRAPE_INTERVAL_MS } from './fleet.js';
import type { Series } from './series.js';

/** There are so many pairs of `env` and `region`. */
export const HOST_KINDS = 15;
export const HOST_DIGITS = 6;

export interface FleetShape {
  readonly hosts: number;
  /** The last of these is near now. */
  readonly scrapes: number;
  /** After so many scrapes a host is replaced by one with another name. */
  readonly lifetime?: number;
}

export function instanceOf(host: number): string {
  return `host-${String(host).padStart(HOST_DIGITS, '0')}:9100`;
}

/** The fleet of `makeFleet`, worked out sample by sample, since it would not fit in memory. A slot holds one host at a time. */
export class LargeFleet {
  /** For each kind of host, its series over the whole recording. */
  readonly kinds: readonly (readonly Series[])[];
  readonly end: number;

  constructor(readonly shape: FleetShape) {
    const { series, end } = makeFleet(HOST_KINDS, FULL_LENGTH);
    const each = series.length / HOST_KINDS;
    this.kinds = Array.from({ length: HOST_KINDS }, (_, kind) => series.slice(kind * each, (kind + 1) * each));
    this.end = end;
  }

  get activeSeries(): number {
    return this.shape.hosts * this.kinds[0].length;
  }

  /** The hosts are replaced in turn, not all at once. */
  hostAt(slot: number, scrape: number): number {
    const { hosts, lifetime } = this.shape;
    return lifetime ? slot + hosts * Math.floor((scrape + (slot % lifetime)) / lifetime) : slot;
  }

  timeAt(slot: number, scrape: number): number {
    const { hosts, scrapes } = this.shape;
    return this.end + Math.floor((scrape - scrapes + (slot + 0.5) / hosts) * SCRAPE_INTERVAL_MS);
  }

  /** Where in the recording a slot is. It starts over at the end, as after a restart. */
  placeAt(slot: number, scrape: number): number {
    return (Math.floor((slot / this.shape.hosts) * FULL_LENGTH) + scrape) % FULL_LENGTH;
  }

  /** What a slot's first host has sent in these first scrapes. */
  seriesOf(slot: number, scrapes: number): Series[] {
    const own = Array.from({ length: scrapes }, (_, i) => i).filter((scrape) => this.hostAt(slot, scrape) === slot);
    return this.kinds[slot % HOST_KINDS].map(({ labels, values }) => ({
      labels: withHost(labels, slot),
      timestamps: Float64Array.from(own, (scrape) => this.timeAt(slot, scrape)),
      values: Float64Array.from(own, (scrape) => values[this.placeAt(slot, scrape)]),
    }));
  }
}

export function withHost(labels: Labels, host: number): Labels {
  return makeLabels([...new Map(labels).set('instance', instanceOf(host))]);
}
