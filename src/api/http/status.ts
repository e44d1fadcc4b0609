import { InputError, UnavailableError } from '../../model/errors.js';

/** A request that is wrong in a way for which HTTP has a status of its own. */
export class HttpError extends InputError {
  override name = 'HttpError';

  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** The status that answers an error: 4xx if sending the request again cannot help, 5xx if it may. */
export function statusOf(error: unknown): number {
  if (hasClientStatus(error)) return error.status;
  if (error instanceof InputError) return 400;
  return error instanceof UnavailableError ? 503 : 500;
}

/** Express and its body parsers mark their errors as `HttpError` does. */
function hasClientStatus(error: unknown): error is { status: number } {
  const status = error instanceof Error && 'status' in error ? error.status : undefined;
  return typeof status === 'number' && status >= 400 && status < 500;
}
