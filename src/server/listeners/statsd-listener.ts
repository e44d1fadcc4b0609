import type { EventSink } from '../../receivers/statsd/event-outbox.js';
import { Gatherer } from '../../receivers/statsd/gatherer.js';
import { StatsdReceiver } from '../../receivers/statsd/receiver.js';
import type { OpenListener } from './listener.js';
import { lacksRecords } from '../settings/records-settings.js';
import { openSockets } from './socket-listener.js';

export const openStatsd: OpenListener = (address, context) => {
  const { engine, records, mapping, settings, log } = context;
  const intake = engine.intake('statsd');
  const storeEvents: EventSink = async (events) => void (await records.timeline(settings.statsdEvents).addMany(events));
  const eventSink = settings.statsdEvents === 'off' || lacksRecords(settings) ? undefined : storeEvents;
  const receiver = new StatsdReceiver(intake, mapping, settings, (problem) => log.error(problem), eventSink);
  return openSockets(address, context, { intake, sink: new Gatherer(receiver) });
};
