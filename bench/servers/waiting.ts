import { setTimeout as sleep } from 'node:timers/promises';

const PATIENCE_MS = 120_000;

/** Checks after each pause, the first one included, until `reached` holds. */
export async function waitUntil(
  what: string,
  pauseMs: number,
  reached: () => boolean | Promise<boolean>,
): Promise<void> {
  const deadline = Date.now() + PATIENCE_MS;
  do {
    if (Date.now() > deadline) throw new Error(`waited ${PATIENCE_MS / 1000} s for ${what}`);
    await sleep(pauseMs);
  } while (!(await reached()));
}
