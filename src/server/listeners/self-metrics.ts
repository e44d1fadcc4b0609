import { hostname } from 'node:os';
import type { OwnMetrics, OwnReading } from '../../api/admin/own-metrics.js';
import type { Delivery } from '../../engine/writes/delivery.js';
import { SELF_PROTOCOL } from '../../engine/series/own-series.js';
import { viewOf } from '../../model/bytes.js';
import { messageOf } from '../../model/errors.js';
import { keyOf, makeLabels, NAME_LABEL } from '../../model/labels.js';
import { SELF_JOB } from '../../model/server-status.js';
import type { ListenerContext } from './listener.js';

/** The machine and the first listener's port, which tell apart the nodes that share a store. */
export function instanceOf({ listeners }: ListenerContext): string {
  const first = listeners?.get('http') ?? [...(listeners?.values() ?? [])].at(0);
  return `${hostname()}:${first?.address.port}`;
}

/** Stores what `/metrics` shows at each `--self-metrics`. Gives a function that stops it. */
export function storeSelfMetrics(metrics: OwnMetrics, context: ListenerContext): () => Promise<void> {
  const { engine, settings, log } = context;
  if (settings.selfMetrics === 'off') return async () => {};
  const instance = instanceOf(context);
  let storing: Promise<void> | undefined;
  let isFailing = false;
  const store = async (): Promise<void> => {
    try {
      const [time, readings] = [Date.now(), await metrics.read()];
      await engine.intake(SELF_PROTOCOL).write((delivery) => deliver(readings, instance, time, delivery));
      isFailing = false;
    } catch (error) {
      if (!isFailing) log.warn(`the server's own metrics cannot be stored: ${messageOf(error)}`);
      isFailing = true;
    }
    storing = undefined;
  };
  // While the store is slow, readings are skipped and do not pile up.
  const timer = setInterval(() => void (storing ??= store()), settings.selfMetrics);
  return async () => {
    clearInterval(timer);
    await storing;
  };
}

function deliver(readings: readonly OwnReading[], instance: string, time: number, delivery: Delivery): void {
  for (const { metadata, name, labels: own, value } of readings) {
    const labels = makeLabels(Object.entries({ ...own, [NAME_LABEL]: name, job: SELF_JOB, instance }));
    const key = Buffer.from(keyOf(labels));
    const spelling = [viewOf(key), 0, key.length] as const;
    delivery.batch.push(delivery.find(...spelling) || delivery.introduce(labels, ...spelling), time, value);
    if (delivery.metadata.at(-1) !== metadata) delivery.metadata.push(metadata);
  }
}
