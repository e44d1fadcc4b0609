/** The request is wrong, and sending it again will not help. */
export class InputError extends Error {
  override name = 'InputError';
}

/** The request is well formed but asks for more than a configured limit allows. */
export class LimitError extends InputError {
  override name = 'LimitError';
}

/** The server cannot do this now (a full disk, a shutdown); the same request may succeed later. */
export class UnavailableError extends Error {
  override name = 'UnavailableError';
}

/** Stored data failed its checks, and is withheld rather than served wrong. */
export class DamageError extends Error {
  override name = 'DamageError';

  constructor(
    readonly file: string,
    readonly problem: string,
  ) {
    super(`${file} is damaged: ${problem}`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** The system's name for a failure, such as `ENOENT`. */
export function codeOf(error: unknown): string | undefined {
  return error instanceof Error && 'code' in error ? String(error.code) : undefined;
}

const EXCERPT_LENGTH = 200;

/** Shortens users' text for a message. */
export function excerpt(text: string): string {
  return text.length <= EXCERPT_LENGTH ? text : `${text.slice(0, EXCERPT_LENGTH)}…`;
}

/** Shortens and quotes users' text for a message. */
export function quote(text: string): string {
  return JSON.stringify(excerpt(text));
}
