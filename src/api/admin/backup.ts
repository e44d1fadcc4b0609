import type { Response } from 'express';
import { InputError, UnavailableError } from '../../model/errors.js';
import { readBody, type BodyLimits } from '../http/body.js';
import { parametersOf, type Route } from '../http/route.js';

export interface BackupService {
  /** `lastSuccess` is 0 while none is known. */
  readonly status: { readonly failures: number; readonly lastSuccess: number; readonly isFailing: boolean };
  /** Into the directory of the server's settings. Gives what a caller is told. */
  take(): Promise<object>;
  /** Sends a backup, but for the pieces that the caller holds. */
  send(held: Iterable<string>, send: (bytes: Buffer) => Promise<void>): Promise<void>;
}

/** A caller that reads no more would keep merged files on disk, and other backups waiting. */
const STALL_MS = 5 * 60_000;

/** A shorter line names no piece, and millions of them would take much memory. */
const PIECE_LINES = /.{64,}/g;

/** Neither route takes a path, so no caller can choose what the server writes to. */
export function backupRoutes(backups: BackupService, { maxRequestBytes }: BodyLimits): Route[] {
  const take: Route['handle'] = async (request, response) => {
    const body = (await readBody(request, maxRequestBytes)).toString().trim();
    if (parametersOf(request).size > 0 || !['', '{}'].includes(body)) {
      throw new InputError('this route takes no parameters: it writes to the --backup-dir of the server');
    }
    response.json(await backups.take());
  };

  const stream: Route['handle'] = async (request, response) => {
    const held = (await readBody(request, maxRequestBytes)).toString('latin1').match(PIECE_LINES) ?? [];
    try {
      await backups.send(held, (bytes) => write(response.headersSent ? response : response.type('bin'), bytes));
    } catch (error) {
      // Once the stream has begun, it has told of the failure itself.
      if (!response.headersSent) throw error;
    }
    response.end();
  };

  return [
    { method: 'post', path: '/api/v1/admin/backup', scope: 'admin', handle: take },
    { method: 'post', path: '/api/v1/admin/backup/stream', scope: 'admin', handle: stream },
  ];
}

function write(response: Response, bytes: Buffer): Promise<void> {
  return new Promise((resolve, reject) => {
    const stall = setTimeout(() => response.destroy(), STALL_MS);
    const end = (): void => {
      clearTimeout(stall);
      response.off('close', end);
      if (response.destroyed || response.socket?.destroyed) reject(new UnavailableError('its caller has left'));
      else resolve();
    };
    if (response.destroyed) return end();
    response.on('close', end).write(bytes, end);
  });
}
