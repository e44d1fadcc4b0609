import { pace } from '../../../model/pace.js';
import type { StoredChange } from '../../log/database.js';
import { spellTimestamp } from './places.js';

const LENGTH_BYTES = 4;
const PIECE_FIELDS = 4000;

/** Text stands for its bytes, one to a character. */
type Field = string | Buffer;

/**
 * The steps of a change as one argument, in which each field is led by its length. As arguments of their own, those of
 * a large change would hold up the event loop while the client spells them out.
 */
export async function packSteps(change: StoredChange): Promise<Buffer> {
  const pieces: Buffer[] = [];
  let fields: Field[] = [];
  for (const step of stepsOf(change)) {
    if (fields.push(...step) < PIECE_FIELDS) continue;
    pieces.push(packFields(fields));
    fields = [];
    await pace();
  }
  return Buffer.concat([...pieces, packFields(fields)]);
}

function* stepsOf({ expectations, deletions, appends }: StoredChange): Generator<Field[]> {
  for (const { key, sequence } of expectations) yield [key, String(sequence ?? 'none')];
  for (const { key, from, to, through } of deletions)
    yield [key, spellTimestamp(from), spellTimestamp(to), String(through)];
  for (const { key, timestamp, announced, bytes } of appends)
    yield [key, spellTimestamp(timestamp), announced ? '!' : '.', bytes];
}

function packFields(fields: readonly Field[]): Buffer {
  const piece = Buffer.allocUnsafe(fields.reduce((sum, field) => sum + LENGTH_BYTES + field.length, 0));
  let end = 0;
  for (const field of fields) {
    end = piece.writeUInt32BE(field.length, end);
    end += typeof field === 'string' ? piece.write(field, end, 'latin1') : field.copy(piece, end);
  }
  return piece;
}
