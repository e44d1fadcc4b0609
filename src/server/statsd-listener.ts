import { Gatherer } from '../receivers/statsd/gatherer.js';
import { StatsdReceiver } from '../receivers/statsd/receiver.js';
import type { OpenListener } from './listener.js';
import { openSockets } from './socket-listener.js';

export const openStatsd: OpenListener = (address, context) => {
  const { engine, mapping, settings, log } = context;
  const intake = engine.intake('statsd');
  const receiver = new StatsdReceiver(intake, mapping, settings, (problem) => log.error(problem));
  return openSockets(address, context, { intake, sink: new Gatherer(receiver) });
};
