import { LineReader } from '../../receivers/influx/line-reader.js';
import { outsideStrings } from '../../receivers/influx/syntax.js';
import { NANOSECOND } from '../../receivers/influx/timestamps.js';
import { LineSplitter } from '../../receivers/lines/line-splitter.js';
import { StoreQueue, type ReadSamples } from '../../receivers/lines/store-queue.js';
import type { OpenListener } from './listener.js';
import { openSockets } from './socket-listener.js';

export const openInflux: OpenListener = (address, context) => {
  const intake = context.engine.intake('influx');
  const reader = new LineReader(context.settings.maxLineBytes);
  const read: ReadSamples = (bytes, arrival, delivery) =>
    reader.read(bytes, { database: '', precision: NANOSECOND, arrival }, delivery);
  return openSockets(address, context, {
    intake,
    sink: new StoreQueue(intake, read, (problem) => context.log.error(problem)),
    split: (options) => new LineSplitter(options, outsideStrings),
  });
};
