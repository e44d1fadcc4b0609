import { MessageChannel } from 'node:worker_threads';

/** Smaller buffers may be slices of Node's pool, and are not worth the call. */
const LEAST_BYTES = 16 << 10;

const { port1: closedPort } = new MessageChannel();
closedPort.close();

/**
 * Gives a buffer's memory back at once, and leaves it and every view of it empty. Left to the collector, the bytes of
 * a steady stream of requests force a full collection several times a second, which costs more than parsing them.
 */
export function freeBuffer(bytes: Buffer): void {
  if (bytes.length < LEAST_BYTES || bytes.length !== bytes.buffer.byteLength) return;
  // What is transferred to a closed port is dropped.
  closedPort.postMessage(undefined, [bytes.buffer as ArrayBuffer]);
}
