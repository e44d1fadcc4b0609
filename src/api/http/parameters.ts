import { InputError, messageOf, quote } from '../../model/errors.js';

/**
 * Reads parameters from the query string and from a body that is a form or JSON, whatever its content type says.
 * Nothing is passed over: a bound that was misspelled and ignored would reach further than was meant.
 */
export function readParameters(query: string, body: Buffer, names: readonly string[]): Map<string, string> {
  const given = new Map<string, string>();
  for (const [name, value] of [...new URLSearchParams(query), ...readEntries(body.toString().trim())]) {
    if (!names.includes(name)) {
      throw new InputError(`${quote(name)} is not a parameter; the parameters are ${names.join(', ')}`);
    }
    if (given.has(name)) throw new InputError(`${name} is given twice`);
    if (typeof value !== 'string' && typeof value !== 'number') throw new InputError(`${name} is not text or a number`);
    given.set(name, String(value));
  }
  return given;
}

function readEntries(text: string): Iterable<[string, unknown]> {
  if (!text.startsWith('{')) return new URLSearchParams(text);
  try {
    return Object.entries(JSON.parse(text) as Record<string, unknown>);
  } catch (error) {
    throw new InputError(`the body is not valid JSON: ${messageOf(error)}`);
  }
}
