import type { Request } from 'express';
import { InputError } from '../../../model/errors.js';
import { readParameterBody } from '../../http/parameters.js';

const MAX_FIELDS = 10_000;

/** The fields of a request's body and then those of its URL, so that the body's count first. */
export async function readForm(request: Request, maxRequestBytes: number): Promise<URLSearchParams> {
  const inUrl = readFields(request.originalUrl.replace(/^[^?]*\??/, ''));
  if (request.method === 'GET' || request.method === 'HEAD') return inUrl;
  const body = await readParameterBody(request, { maxRequestBytes });
  const text = body.toString().trimStart();
  if (text.startsWith('{') || request.is('multipart')) {
    throw new InputError('the body is not a form: send application/x-www-form-urlencoded, as in query=up');
  }
  // A form that comes from a file ends with a line break.
  return new URLSearchParams([...readFields(text.trimEnd()), ...inUrl]);
}

function readFields(text: string): URLSearchParams {
  if (text.split('&', MAX_FIELDS + 1).length <= MAX_FIELDS) return new URLSearchParams(text);
  throw new InputError(`the request has more than ${MAX_FIELDS} parameters`);
}
