import { basename } from 'node:path';
import type { Request, RequestHandler } from 'express';
import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Engine } from '../../engine/engine.js';
import { METRIC_TYPES, type NamedMetadata } from '../../model/metadata.js';
import { REFUSAL_REASONS } from '../../model/refusals.js';
import { TALLIES, type Tally } from '../../model/tallies.js';
import type { Route } from '../http/route.js';
import type { BackupService } from './backup.js';

type Status = ReturnType<Engine['status']>;

const GAUGES: [name: string, help: string, read: (status: Status) => number][] = [
  ['series', 'Series in the store.', (status) => status.series],
  ['head_bytes', 'Memory held by what is logged but not yet written out.', (status) => status.headBytes],
  ['parts', 'Immutable parts on disk.', (status) => status.parts],
  ['store_fault', '1 while writes are failing.', (status) => Number(status.fault !== undefined)],
  ['expiry_lag_seconds', 'How far expiry stays behind a clock that it doubts.', (status) => status.expiryLagMs / 1000],
];

const LATENCY_BUCKETS = [0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30];

let processRegistry: Registry | undefined;

/** prom-client cannot stop watching the process, so all the servers of one process share one watch. */
function processMetrics(): Registry {
  if (!processRegistry) collectDefaultMetrics({ register: (processRegistry = new Registry()) });
  return processRegistry;
}

/** One line of `/metrics`. */
export interface OwnReading {
  readonly metadata: NamedMetadata;
  readonly name: string;
  readonly labels: Record<string, string>;
  readonly value: number;
}

/** The server's metrics about itself. Counts are read when they are scraped, and cost the write path nothing. */
export class OwnMetrics {
  private readonly registry = Registry.merge([processMetrics()]);
  private readonly latency = new Histogram({
    name: 'gaugehouse_http_request_duration_seconds',
    help: 'Time taken to answer HTTP requests.',
    labelNames: ['route', 'status'],
    buckets: LATENCY_BUCKETS,
    registers: [this.registry],
  });

  constructor(
    private readonly engine: Engine,
    private readonly recordBytes = (): Promise<number> => Promise.resolve(0),
    private readonly damagedRecordFiles: ReadonlySet<string> = new Set(),
  ) {
    countSamples(engine, this.registry);
    countTallies(engine, this.registry);
    for (const [name, help, read] of GAUGES) {
      const collect = (): void => gauge.set(read(engine.status()));
      const gauge: Gauge = new Gauge({ name: `gaugehouse_${name}`, help, collect, registers: [this.registry] });
    }
    const damaged: Gauge = new Gauge({
      name: 'gaugehouse_damaged_files',
      help: 'Files in which damage has been found since the start.',
      collect: () => damaged.set(this.damagedFiles().length),
      registers: [this.registry],
    });
    const disk: Gauge = new Gauge({
      name: 'gaugehouse_disk_bytes',
      help: 'Size of the samples, and of the records in SQLite and in archives.',
      collect: async () => disk.set(await this.diskBytes()),
      registers: [this.registry],
    });
  }

  async diskBytes(): Promise<number> {
    return (await this.recordBytes()) + this.engine.status().diskBytes;
  }

  damagedFiles(): string[] {
    return [...this.engine.status().damagedFiles, ...[...this.damagedRecordFiles].map((path) => basename(path))];
  }

  async read(): Promise<OwnReading[]> {
    return (await this.registry.getMetricsAsJSON()).flatMap(({ name, help, type, values }) => {
      const metadata = { name, help, unit: '', type: METRIC_TYPES.find((one) => one === String(type)) ?? 'unknown' };
      return values.map((line) => ({
        metadata,
        // The lines of a histogram have names of their own.
        name: 'metricName' in line ? String(line.metricName) : name,
        labels: Object.fromEntries(Object.entries(line.labels).map(([label, value]) => [label, String(value)])),
        value: line.value,
      }));
    });
  }

  readonly timeRequests: RequestHandler = (request, response, next) => {
    const start = performance.now();
    response.on('finish', () => {
      const labels = { route: routeOf(request), status: response.statusCode };
      this.latency.observe(labels, (performance.now() - start) / 1000);
    });
    next();
  };

  watchBackups(backups: BackupService): void {
    const registers = [this.registry];
    new Counter({
      name: 'gaugehouse_backup_failures_total',
      help: 'Backups that have failed.',
      registers,
      collect() {
        this.reset();
        this.inc(backups.status.failures);
      },
    });
    new Gauge({
      name: 'gaugehouse_backup_success_timestamp_seconds',
      help: 'When a backup last succeeded, or 0 if none is known.',
      registers,
      collect() {
        this.set(backups.status.lastSuccess / 1000);
      },
    });
  }

  readonly route: Route = {
    method: 'get',
    path: '/metrics',
    scope: 'read',
    handle: async (_request, response) => {
      response.set('Content-Type', this.registry.contentType).end(await this.registry.metrics());
    },
  };
}

function countSamples(engine: Engine, registry: Registry): void {
  new Counter({
    name: 'gaugehouse_samples_taken_total',
    help: 'Samples stored and acknowledged.',
    labelNames: ['protocol'],
    registers: [registry],
    collect() {
      this.reset();
      for (const { protocol, taken } of engine.senderIntakes) this.inc({ protocol }, taken);
    },
  });
  new Counter({
    name: 'gaugehouse_samples_refused_total',
    help: 'Samples left out while their neighbours were stored. An unreadable line counts as one.',
    labelNames: ['protocol', 'reason'],
    registers: [registry],
    collect() {
      this.reset();
      for (const { protocol, refused } of engine.senderIntakes) {
        for (const reason of REFUSAL_REASONS) this.inc({ protocol, reason }, refused.get(reason) ?? 0);
      }
    },
  });
}

function countTallies(engine: Engine, registry: Registry): void {
  for (const [name, help] of Object.entries(TALLIES)) {
    new Counter({
      name: `gaugehouse_${name}_total`,
      help,
      labelNames: ['protocol'],
      registers: [registry],
      collect() {
        this.reset();
        for (const { protocol, tallies } of engine.senderIntakes)
          this.inc({ protocol }, tallies.get(name as Tally) ?? 0);
      },
    });
  }
}

/** The route as it was declared and never the path as it was sent, so that the label's values are few. */
function routeOf(request: Request): string {
  const route = request.route as { path: string | string[] } | undefined;
  return route ? String(route.path) : 'other';
}
