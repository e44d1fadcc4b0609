import { createHash, timingSafeEqual } from 'node:crypto';

/** Digests are of one length, so comparing them takes the same time whatever was offered. */
export function isToken(offered: Buffer | string, token: string): boolean {
  return timingSafeEqual(digest(offered), digest(token));
}

function digest(secret: Buffer | string): Buffer {
  return createHash('sha256').update(secret).digest();
}
