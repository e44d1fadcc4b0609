import { hash } from 'node:crypto';
import { bytesOf } from '../../../model/bytes.js';
import { bytesLiteral, isAmong } from '../wire/sql.js';

export const IDENTITY_WORDS = 4;
const IDENTITY_BYTES = 16;
const NAME_BYTES = 4;

/** A key, and how many identities have been passed over for it because they were taken. */
export type Candidate = readonly [key: string, turn: number];

/**
 * What the tables know series by, which every node works out alike. The first bytes come from the metric's name, so that
 * the series which are read together lie together. Stored data depends on this.
 */
export function identitiesOf(candidates: readonly Candidate[]): Uint32Array {
  const identities = new Uint32Array(candidates.length * IDENTITY_WORDS);
  const bytes = Buffer.from(identities.buffer);
  candidates.forEach(([key, turn], i) => {
    const at = i * IDENTITY_BYTES;
    bytes.write(hash('sha256', key.split('{', 1)[0]), at, NAME_BYTES, 'hex');
    bytes.write(hash('sha256', `${turn} ${key}`), at + NAME_BYTES, IDENTITY_BYTES - NAME_BYTES, 'hex');
  });
  return identities;
}

export function identityLiterals(identities: Uint32Array): string[] {
  const bytes = bytesOf(identities);
  return Array.from({ length: identities.length / IDENTITY_WORDS }, (_, i) =>
    bytesLiteral(bytes, i * IDENTITY_BYTES, (i + 1) * IDENTITY_BYTES),
  );
}

export function isAmongSeries(identities: Uint32Array): string {
  return isAmong('series', identityLiterals(identities));
}
