import {
  createCipheriv,
  createDecipheriv,
  createHmac,
  createSecretKey,
  randomBytes,
  type KeyObject,
} from 'node:crypto';
import { DamageError, InputError, quote } from '../../model/errors.js';
import { encodeKey, keyBytes, type Key } from './keys.js';

/** A value is encrypted, and the key is missing or not the one that it was written with. */
export class DecryptionError extends InputError {
  override name = 'DecryptionError';
}

/** The first byte of what a view stores. */
const DAMAGED = 0;
const PLAIN = 1;
const ENCRYPTED = 2;
const PLAIN_HEADER = Buffer.of(PLAIN);

const CIPHER = 'aes-256-gcm';
const KEY_BYTES = 32;
const FINGERPRINT_BYTES = 4;
const NONCE_BYTES = 12;
const TAG_BYTES = 16;
const NONCE_START = 1 + FINGERPRINT_BYTES;
const TEXT_START = NONCE_START + NONCE_BYTES;

export interface EncryptionKey {
  readonly secret: KeyObject;
  /** The format and a fingerprint, which tells a wrong key from a damaged value. */
  readonly header: Buffer;
}

/** Takes 32 bytes, or the same in hexadecimal or base64. No message repeats what was given. */
export function parseEncryptionKey(given: string | Uint8Array): EncryptionKey {
  const bytes = typeof given === 'string' ? decodeKeyText(given.trim()) : given;
  if (!(bytes instanceof Uint8Array) || bytes.length !== KEY_BYTES)
    throw new InputError('an encryption key is 32 bytes, in hexadecimal or base64: `openssl rand -hex 32` makes one');
  const secret = createSecretKey(bytes);
  const fingerprint = createHmac('sha256', secret).update('gaugehouse key fingerprint').digest();
  return { secret, header: Buffer.of(ENCRYPTED, ...fingerprint.subarray(0, FINGERPRINT_BYTES)) };
}

function decodeKeyText(text: string): Buffer | undefined {
  if (/^[\da-f]{64}$/i.test(text)) return Buffer.from(text, 'hex');
  return /^[\w+/-]{43}=?$/.test(text) ? Buffer.from(text, 'base64') : undefined;
}

/**
 * Stands in for bytes that have failed their checksum in a file. The entry can still be counted, passed over, archived and
 * deleted, and only a read of its value fails.
 */
export function damagedEntry(file: string): Buffer {
  return Buffer.concat([Buffer.of(DAMAGED), Buffer.from(file)]);
}

/** The file in which an entry was damaged, if it was. */
export function damagedFileOf(stored: Buffer): string | undefined {
  return stored[0] === DAMAGED ? stored.toString('utf8', 1) : undefined;
}

export function isEncrypted(stored: Buffer): boolean {
  return stored[0] === ENCRYPTED;
}

/** Wraps the views' bytes for storing. An encrypted value opens only under the namespace, key and time it was given. */
export class Envelope {
  constructor(
    private readonly namespace: string,
    private readonly encryptionKey: EncryptionKey | undefined,
  ) {}

  /** Encrypts if there is a key, unless `encrypt` says otherwise. */
  seal(key: Key, timestamp: number, bytes: Uint8Array, encrypt?: boolean): Buffer {
    if (!(encrypt ?? this.encryptionKey)) return Buffer.concat([PLAIN_HEADER, bytes]);
    if (!this.encryptionKey) throw new InputError('encryption was asked for, but no encryption key is set');
    const nonce = randomBytes(NONCE_BYTES);
    const cipher = createCipheriv(CIPHER, this.encryptionKey.secret, nonce).setAAD(this.placeOf(key, timestamp));
    return Buffer.concat([this.encryptionKey.header, nonce, cipher.update(bytes), cipher.final(), cipher.getAuthTag()]);
  }

  open(key: Key, timestamp: number, stored: Buffer): Buffer {
    if (stored[0] === PLAIN) return stored.subarray(1);
    const [kind, ...names] = key;
    const record = `the ${kind} ${names.map(quote).join(' ')}`;
    const file = damagedFileOf(stored);
    if (file !== undefined) throw new DamageError(file, `${record} at ${timestamp} fails its checksum`);
    if (!isEncrypted(stored)) throw new DamageError(record, `its format, ${stored[0]}, is unknown to this version`);
    if (!this.encryptionKey) throw new DecryptionError(`${record} is encrypted, and no encryption key is set`);
    const { secret, header } = this.encryptionKey;
    if (!header.equals(stored.subarray(0, NONCE_START)))
      throw new DecryptionError(`wrong encryption key: ${record} was encrypted with another`);
    try {
      const nonce = stored.subarray(NONCE_START, TEXT_START);
      const decipher = createDecipheriv(CIPHER, secret, nonce, { authTagLength: TAG_BYTES });
      decipher.setAAD(this.placeOf(key, timestamp)).setAuthTag(stored.subarray(-TAG_BYTES));
      return Buffer.concat([decipher.update(stored.subarray(TEXT_START, -TAG_BYTES)), decipher.final()]);
    } catch {
      throw new DamageError(record, 'it was changed or moved after it was encrypted');
    }
  }

  private placeOf(key: Key, timestamp: number): Buffer {
    return keyBytes(encodeKey([this.namespace, ...key, String(timestamp)]));
  }
}
