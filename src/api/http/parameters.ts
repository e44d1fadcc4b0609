import type { IncomingMessage } from 'node:http';
import { InputError, messageOf, quote } from '../../model/errors.js';
import { readBody, type BodyLimits } from './body.js';
import { holdingsOf } from './holdings.js';

/** Room for the longest query with every character percent-encoded. */
const MAX_FORM_MIB = 4;
/** How many times its text a form can take once it is parsed, and its query too. */
const FORM_GROWTH = 8;

/** A body that holds parameters, and no data. */
export async function readParameterBody(
  request: IncomingMessage,
  { maxRequestBytes }: Pick<BodyLimits, 'maxRequestBytes'>,
): Promise<Buffer> {
  const maxBytes = MAX_FORM_MIB * 2 ** 20;
  const body = await (maxRequestBytes < maxBytes
    ? readBody(request, maxRequestBytes)
    : readBody(request, maxBytes, `the form is larger than ${MAX_FORM_MIB} MiB`));
  await holdingsOf(request).unpacked.waitFor(FORM_GROWTH * body.length);
  return body;
}

/**
 * Reads parameters from the query string and from a body that is a form or JSON, whatever its content type says.
 * Nothing is passed over: a bound that was misspelled and ignored would reach further than was meant.
 */
export function readParameters(query: string, body: Buffer, names: readonly string[]): Map<string, string> {
  const given = new Map<string, string>();
  for (const [name, value] of entriesOf(query, body.toString().trim())) {
    if (!names.includes(name)) {
      throw new InputError(`${quote(name)} is not a parameter; the parameters are ${names.join(', ')}`);
    }
    if (given.has(name)) throw new InputError(`${name} is given twice`);
    if (typeof value !== 'string' && typeof value !== 'number') throw new InputError(`${name} is not text or a number`);
    given.set(name, String(value));
  }
  return given;
}

function* entriesOf(query: string, body: string): Generator<[string, unknown]> {
  yield* new URLSearchParams(query);
  yield* readEntries(body);
}

function readEntries(text: string): Iterable<[string, unknown]> {
  if (!text.startsWith('{')) return new URLSearchParams(text);
  try {
    return Object.entries(JSON.parse(text) as Record<string, unknown>);
  } catch (error) {
    throw new InputError(`the body is not valid JSON: ${messageOf(error)}`);
  }
}
