import { createHash } from 'node:crypto';
import type { StoredKey } from '../../log/keys.js';

/** The first half of the key's SHA-256, in hexadecimal, which PostgreSQL reads as a `uuid`. */
export function idOf(key: StoredKey): string {
  return createHash('sha256').update(key, 'latin1').digest('hex').slice(0, 32);
}
