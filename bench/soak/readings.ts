import { makeLabels, NAME_LABEL, type Labels } from '../../src/model/labels.js';

/** Every tenth series belongs to a pod, which is replaced this often. */
const POD_LIFE_SECONDS = 120;
const HOSTS = 20;

export interface Reading {
  readonly labels: Labels;
  readonly time: number;
  readonly value: number;
}

/** What one sender sends: a sample a second for each series, which can be worked out again when it is read back. */
export class Readings {
  private pod = -1;
  private labels: Labels[] = [];

  constructor(
    readonly metric: string,
    readonly series: number,
    private readonly start: number,
  ) {}

  at(second: number): Reading[] {
    const pod = Math.floor(second / POD_LIFE_SECONDS);
    if (pod !== this.pod) this.labels = Array.from({ length: this.series }, (_, id) => this.labelsOf(id, pod));
    this.pod = pod;
    return this.labels.map((labels, id) => ({ labels, time: this.start + second * 1000, value: valueOf(id, second) }));
  }

  /** Whether a sample was sent just so, in the first `seconds`. */
  wasSent(labels: Readonly<Record<string, string>>, time: number, value: unknown, seconds: number): boolean {
    const [id, second] = [Number(labels.id), (time - this.start) / 1000];
    if (!(id < this.series && Number.isInteger(second) && second >= 0 && second < seconds)) return false;
    return value === valueOf(id, second) && labels.pod === podOf(id, Math.floor(second / POD_LIFE_SECONDS));
  }

  private labelsOf(id: number, pod: number): Labels {
    const labels = { [NAME_LABEL]: this.metric, id: String(id), instance: `host-${id % HOSTS}`, pod: podOf(id, pod) };
    return makeLabels(Object.entries(labels));
  }
}

function podOf(id: number, pod: number): string {
  return id % 10 === 0 ? `pod-${pod}` : 'none';
}

/** Counters, constants, and gauges with two decimals. */
function valueOf(id: number, second: number): number {
  if (id % 3 === 0) return id * second;
  return id % 3 === 1 ? id : Math.round(1e4 * Math.abs(Math.sin(id + second * second))) / 100;
}
