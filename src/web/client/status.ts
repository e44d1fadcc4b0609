import type { ServerStatus } from '../../model/server-status.js';
import { ask } from './requests.js';

let clockOffset = 0;

export async function askStatus(signal?: AbortSignal): Promise<ServerStatus> {
  const status = await ask<ServerStatus>('api/v1/status/server', signal);
  clockOffset = status.time - Date.now();
  return status;
}

/** By the server's clock, so that a laptop whose own is slow still sees the newest samples. */
export function now(): number {
  return Date.now() + clockOffset;
}
