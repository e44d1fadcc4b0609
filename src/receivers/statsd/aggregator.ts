import type { Intake } from '../../engine/intake.js';
import { decodeName, forEachLine, quoteBytes } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import type { Mapping } from '../mapping/mapping.js';
import type { Rule } from '../mapping/rule.js';
import type { EventOutbox } from './event-outbox.js';
import { Journal } from './journal.js';
import { Keys, type Key } from './keys.js';
import { COUNTER, GAUGE, Line, SET, TIMER } from './line.js';
import { NOT_TEXT, RouteCache, TOO_LONG } from './route-cache.js';
import { Router, type RoutingOptions } from './router.js';
import { readServiceCheck } from './service-check.js';
import { MAX_SPELLING_BYTES } from './spellings.js';

export interface AggregatorOptions extends RoutingOptions {
  readonly statsdMaxKeys: number;
}

/** Takes the samples that keys give. */
export interface SampleSink {
  add(key: Key, output: number, time: number, value: number): void;
}

// How a service check and an event begin.
const SERVICE_CHECK = Buffer.from('_sc|').readInt32BE();
const EVENT = Buffer.from('_e{').readUIntBE(0, 3);

const FALLING: Problem = {
  reason: 'unsupported_value',
  why: 'a counter under a mapping rule is cumulative, and cannot fall',
};
const OVERFLOW: Problem = { reason: 'invalid_value', why: 'a value is too large once it is scaled' };

/** Folds StatsD lines into their keys, and turns the keys into samples at each flush. */
export class Aggregator {
  /** The time of the latest flush. */
  flushedAt = 0;
  private readonly line = new Line();
  private readonly journal = new Journal();
  private readonly keys: Keys;
  private readonly router: Router;
  private readonly routes: RouteCache;
  private version: number;

  /** `timed` is given the samples that belong to no flush: above all those of lines with a time of their own. */
  constructor(
    private readonly mapping: Mapping,
    options: AggregatorOptions,
    private readonly counts: Pick<Intake, 'refuse' | 'tally'>,
    private readonly timed: SampleSink,
    private readonly events: Pick<EventOutbox, 'take'>,
  ) {
    this.keys = new Keys(options.statsdMaxKeys, (key) => this.displace(key));
    this.router = new Router(this.keys, mapping, options);
    this.routes = new RouteCache(this.router, this.journal, options.statsdMaxKeys);
    this.version = mapping.version;
  }

  /** About what timers and sets have gained since the last flush began. */
  get observedBytes(): number {
    return this.journal.grownBytes;
  }

  /** Takes whole lines. */
  take(bytes: Buffer): void {
    const { line } = this;
    if (this.version !== this.mapping.version) this.routes.clear();
    this.version = this.mapping.version;
    line.turnTo(bytes);
    let lines = 0;
    forEachLine(bytes, (start, end) => {
      lines++;
      const opening = end - start >= 4 ? line.view.getInt32(start) : 0;
      let problem: Problem | undefined;
      if (opening >>> 8 === EVENT) problem = this.events.take(bytes.subarray(start, end));
      else if (opening === SERVICE_CHECK) problem = this.takeServiceCheck(bytes, start, end);
      else problem = line.read(start, end) ?? this.takeRows();
      if (problem) this.refuse(problem, bytes, start, end);
    });
    this.counts.tally('statsd_lines', lines);
  }

  /** Ends the interval of each key, or lets it expire. It yields after each, and lines may be taken in between. */
  *flush(time: number, sink: SampleSink): Generator<void> {
    this.flushedAt = time;
    this.journal.grownBytes = 0;
    let removed = 0;
    for (const key of this.keys.all) {
      this.journal.drain();
      if (key.touched) key.activeAt = time;
      key.touched = false;
      if (time - key.activeAt < key.ttl) {
        flushKey(key, time, sink);
      } else {
        this.journal.release(key);
        this.keys.remove(key);
        removed++;
      }
      yield;
    }
    this.routes.renew(removed);
  }

  /** Its last samples lie between two flushes, so that they overwrite none and none overwrites them. */
  private displace(key: Key): void {
    this.journal.release(key);
    flushKey(key, Math.max(this.flushedAt + 1, Date.now() - 1), this.timed);
  }

  private refuse({ reason, why }: Problem, bytes: Buffer, start: number, end: number): void {
    this.counts.refuse(reason, () => `${quoteBytes(bytes, start, end)}: ${why}`);
  }

  /** A value that its key cannot take does not keep the line's other values out. */
  private takeRows(): Problem | undefined {
    const { line, routes } = this;
    let problem: Problem | undefined;
    let unrouted: Problem | undefined;
    for (let row = 0; row < line.length; row++) {
      if (row === 0 || line.types[row] !== line.types[row - 1]) unrouted = routes.find(line, line.types[row]);
      problem = unrouted ?? this.takeRow(row, routes.slot, routes.rule) ?? problem;
    }
    return problem;
  }

  private takeRow(row: number, slot: number, rule: Rule | undefined): Problem | undefined {
    const { types, values, rates, time } = this.line;
    const type = types[row];
    let value = values[row];
    if (rule) {
      if (rule.drops) return void this.counts.tally('lines_dropped_by_rule', row === 0 ? 1 : 0);
      if (type !== SET) value = (type === TIMER ? value / 1000 : value) * rule.scale;
      if (type === COUNTER && value < 0) return FALLING;
    }
    if (!Number.isFinite(type === GAUGE ? value : value / rates[row])) return OVERFLOW;

    // statsd_exporter ignores a line's time.
    const key = Number.isNaN(time) || rule ? undefined : this.journal.keyAt(slot);
    if (key?.aggregate.addTimed) {
      key.touched = true;
      this.timed.add(key, 0, time, key.aggregate.addTimed(value, rates[row], time));
    } else {
      this.journal.add(slot, value, rates[row]);
    }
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
    this.line.holdGauge(check.status, check.time);
    return this.takeRow(0, route.key ? this.journal.slotOf(route.key) : 0, route.rule);
  }
}

function flushKey(key: Key, time: number, sink: SampleSink): void {
  key.aggregate.flush((output, value) => sink.add(key, output, time, value), time);
}
