import type { Intake } from '../../engine/intake.js';
import { decodeName, forEachLine, quoteBytes, viewOf } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import type { Mapping } from '../mapping/mapping.js';
import { Keys, type Key } from './keys.js';
import { COUNTER, GAUGE, Line, SET } from './line.js';
import { MAX_SPELLING_BYTES, NOT_TEXT, RouteCache, TOO_LONG } from './route-cache.js';
import { Router, type Route, type RoutingOptions } from './router.js';
import { readServiceCheck } from './service-check.js';

export interface AggregatorOptions extends RoutingOptions {
  readonly statsdMaxKeys: number;
}

/** Takes the samples that keys give. */
export interface SampleSink {
  add(key: Key, output: number, time: number, value: number): void;
}

// How a service check and an event begin.
const SERVICE_CHECK = Buffer.from('_sc|').readUInt32BE();
const EVENT = Buffer.from('_e{').readUIntBE(0, 3);

const FALLING: Problem = {
  reason: 'unsupported_value',
  why: 'a counter under a mapping rule is cumulative, and cannot fall',
};
const OVERFLOW: Problem = { reason: 'invalid_value', why: 'a value is too large once it is scaled' };

/** Folds StatsD lines into their keys, and turns the keys into samples at each flush. */
export class Aggregator {
  private readonly line = new Line();
  private readonly keys: Keys;
  private readonly router: Router;
  private readonly routes: RouteCache;
  /** The time of the latest flush. */
  flushedAt = 0;
  private version: number;

  /** `timed` is given the samples that belong to no flush: above all those of lines with a time of their own. */
  constructor(
    private readonly mapping: Mapping,
    options: AggregatorOptions,
    private readonly counts: Pick<Intake, 'refuse' | 'tally'>,
    private readonly timed: SampleSink,
  ) {
    // A displaced key's last samples lie between two flushes, so that they overwrite none and none overwrites them.
    const displace = (key: Key): void => flushKey(key, Math.max(this.flushedAt + 1, Date.now() - 1), timed);
    this.keys = new Keys(options.statsdMaxKeys, displace);
    this.router = new Router(this.keys, mapping, options);
    this.routes = new RouteCache(this.router, options.statsdMaxKeys);
    this.version = mapping.version;
  }

  /** Takes whole lines. */
  take(bytes: Buffer): void {
    if (this.version !== this.mapping.version) this.routes.clear();
    this.version = this.mapping.version;
    const view = viewOf(bytes);
    let lines = 0;
    forEachLine(bytes, (start, end) => {
      lines++;
      const opening = end - start >= 4 ? view.getUint32(start) : 0;
      if (opening >>> 8 === EVENT) return this.counts.tally('events_skipped');
      const problem =
        opening === SERVICE_CHECK
          ? this.takeServiceCheck(bytes, start, end)
          : (this.line.read(bytes, start, end) ?? this.takeRows(view));
      if (problem) this.refuse(problem, bytes, start, end);
    });
    this.counts.tally('statsd_lines', lines);
  }

  /** Ends the interval of each key, or lets it expire. It yields after each, and lines may be taken in between. */
  *flush(time: number, sink: SampleSink): Generator<void> {
    this.flushedAt = time;
    let removed = 0;
    for (const key of this.keys.all) {
      if (key.touched) key.activeAt = time;
      key.touched = false;
      if (time - key.activeAt < key.ttl) {
        flushKey(key, time, sink);
      } else {
        this.keys.remove(key);
        removed++;
      }
      yield;
    }
    this.routes.renew(removed);
  }

  private refuse({ reason, why }: Problem, bytes: Buffer, start: number, end: number): void {
    this.counts.refuse(reason, () => `${quoteBytes(bytes, start, end)}: ${why}`);
  }

  /** A value that its key cannot take does not keep the line's other values out. */
  private takeRows(view: DataView): Problem | undefined {
    const { line } = this;
    let problem: Problem | undefined;
    let route = this.routes.find(line, view, line.types[0]);
    for (let row = 0; row < line.length; row++) {
      if (row > 0 && line.types[row] !== line.types[row - 1]) route = this.routes.find(line, view, line.types[row]);
      problem = ('reason' in route ? route : this.takeRow(route, row)) ?? problem;
    }
    return problem;
  }

  private takeRow({ key, rule, divisor }: Route, row: number): Problem | undefined {
    const { line } = this;
    if (!key) return void this.counts.tally('lines_dropped_by_rule', row === 0 ? 1 : 0);
    const type = line.types[row];
    if (type !== SET) {
      if (rule) line.values[row] = (line.values[row] / divisor) * rule.scale;
      if (rule && type === COUNTER && line.values[row] < 0) return FALLING;
      if (type !== GAUGE && !Number.isFinite(line.values[row] / line.rates[row])) return OVERFLOW;
    }
    key.touched = true;
    // statsd_exporter ignores a line's time.
    if (Number.isNaN(line.time) || rule || !key.aggregate.addTimed) key.aggregate.add(line, row);
    else this.timed.add(key, 0, line.time, key.aggregate.addTimed(line, row));
    return undefined;
  }

  /** Checks are few and each has its own message, so they are routed from their text. */
  private takeServiceCheck(bytes: Buffer, start: number, end: number): Problem | undefined {
    const message = bytes.subarray(start, end).indexOf('|m:');
    const headEnd = message < 0 ? end : start + message;
    if (headEnd - start > MAX_SPELLING_BYTES) return TOO_LONG;
    if (decodeName(bytes, start, headEnd) === undefined) return NOT_TEXT;
    const check = readServiceCheck(bytes.toString('utf8', start, end));
    if ('reason' in check) return check;
    const route = this.router.route(check.naming, GAUGE);
    if ('reason' in route) return route;
    this.line.read(STATUS_LINES[check.status], 0, STATUS_LINES[check.status].length);
    this.line.time = check.time;
    return this.takeRow(route, 0);
  }
}

const STATUS_LINES = [0, 1, 2, 3].map((status) => Buffer.from(`check:${status}|g`));

function flushKey(key: Key, time: number, sink: SampleSink): void {
  key.aggregate.flush((output, value) => sink.add(key, output, time, value), time);
}
