import { FrameSplitter } from '../../receivers/graphite/frame-splitter.js';
import { readPickle } from '../../receivers/graphite/pickle.js';
import { readPlaintext } from '../../receivers/graphite/plaintext.js';
import { Points } from '../../receivers/graphite/points.js';
import { StoreQueue } from '../../receivers/lines/store-queue.js';
import type { ListenerContext, OpenListener } from './listener.js';
import { openSockets, type SocketProtocol } from './socket-listener.js';

export const openGraphite: OpenListener = (address, context) =>
  openSockets(address, context, protocolOf('graphite', readPlaintext, context));

export const openGraphitePickle: OpenListener = (address, context) =>
  openSockets(address, context, {
    ...protocolOf('graphite_pickle', readPickle, context),
    split: (options) => new FrameSplitter(options),
    tcpOnly: true,
  });

function protocolOf(
  name: string,
  read: typeof readPlaintext,
  { engine, mapping, log }: ListenerContext,
): SocketProtocol {
  const intake = engine.intake(name);
  const points = new Points(intake, mapping);
  const sink = new StoreQueue(
    intake,
    (bytes, arrival, delivery) => read(bytes, arrival, delivery, points),
    (problem) => log.error(problem),
  );
  return { intake, sink };
}
