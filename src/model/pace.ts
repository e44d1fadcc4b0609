import { setImmediate } from 'node:timers/promises';

const SLICE_MS = 5;
/** While other work fills the event loop's turns, slices grow with them up to this, or long work would never end. */
const MAX_SLICE_MS = 15;
/** Shorter slices would go mostly on switching between tasks. */
const MIN_SLICE_MS = 0.5;
/** libuv reads no more from one socket in a turn of the event loop, so this many means that more are waiting. */
const DATAGRAMS_PER_TURN = 32;
/** Leaves long work a tenth of the time under a flood. */
const MAX_CATCH_UP_MS = 45;
const ITEMS_BETWEEN_PAUSES = 1024;
let sliceEnd = 0;
let paused = 0;
let datagrams = 0;

/** Called for each datagram read. Those that are left waiting get lost, so long work stands back for them. */
export function noteDatagram(): void {
  datagrams++;
}

/** Awaited between the steps of long work: lets the event loop run every few milliseconds, and notices an abort. */
export async function pace(signal?: AbortSignal): Promise<void> {
  if (performance.now() >= sliceEnd) {
    paused++;
    const slice = Math.min(Math.max((await catchUp()) / 2, SLICE_MS), MAX_SLICE_MS);
    // All paused tasks go on in one turn of the loop, so they share its slice.
    sliceEnd = performance.now() + Math.max(slice / paused--, MIN_SLICE_MS);
  }
  signal?.throwIfAborted();
}

/** Whether `pace` would do anything. A loop of short steps asks first, since an `await` costs more than its step. */
export function isPaceDue(signal?: AbortSignal): boolean {
  return performance.now() >= sliceEnd || signal?.aborted === true;
}

/** Gives the milliseconds that the last turn of the event loop took. */
export async function filterPaced<Item>(
  items: readonly Item[],
  keep: (item: Item) => boolean,
  signal?: AbortSignal,
): Promise<Item[]> {
  const kept: Item[] = [];
  for (let i = 0; i < items.length; i++) {
    if (keep(items[i])) kept.push(items[i]);
    if (i % ITEMS_BETWEEN_PAUSES === 0) await pace(signal);
  }
  return kept;
}

async function catchUp(): Promise<number> {
  const deadline = performance.now() + MAX_CATCH_UP_MS;
  let before: number;
  let turnStart: number;
  do {
    before = datagrams;
    turnStart = performance.now();
    await setImmediate();
  } while (datagrams - before >= DATAGRAMS_PER_TURN && performance.now() < deadline);
  return performance.now() - turnStart;
}
