import { codeOf, excerpt, messageOf } from '../../model/errors.js';
import { printable } from '../terminal/printable.js';

/** The flags that a message tells the user to look at. */
export interface FlagNames {
  readonly url: string;
  readonly token: string;
  readonly caFile: string;
}

/** The server answered, and not with a success. */
export class RefusedError extends Error {
  override name = 'RefusedError';
  /** In the server's own words. */
  readonly reason: string;

  constructor(
    server: string,
    flags: FlagNames,
    readonly status: number,
    readonly body: string,
  ) {
    const reason = printable(reasonIn(body));
    super(`${server} answered ${status}${reason && `: ${reason}`}${adviceFor(status, flags)}`);
    this.reason = reason;
  }
}

/** There was no answer, or only a part of one. */
export class UnreachableError extends Error {
  override name = 'UnreachableError';

  constructor(server: string, flags: FlagNames, cause: unknown) {
    super(`${server} ${explain(cause, flags)}`, { cause });
  }
}

function reasonIn(body: string): string {
  if (/^\s*</.test(body)) return 'a web page';
  try {
    const { error, message } = JSON.parse(body) as Record<string, unknown>;
    const reason = error ?? message;
    if (typeof reason === 'string') return reason;
  } catch {
    // Most refusals are plain text.
  }
  return body.trim().split('\n').slice(0, 5).map(excerpt).join('; ');
}

function adviceFor(status: number, flags: FlagNames): string {
  if (status === 401) return ` (give the token with ${flags.token})`;
  if (status >= 300 && status < 400) return ` (redirects are not followed: give the final address with ${flags.url})`;
  return '';
}

function explain(error: unknown, flags: FlagNames): string {
  const code = codeOf(error) ?? '';
  if (code === 'ECONNREFUSED') return `does not answer: is the server running, and is ${flags.url} its address?`;
  if (code === 'ENOTFOUND' || code === 'EAI_AGAIN') return `cannot be found: check the host name in ${flags.url}`;
  if (code === 'EPROTO') return `does not speak TLS: try http:// in ${flags.url}`;
  if (code.startsWith('HPE_')) return `does not speak HTTP: check the port and the scheme in ${flags.url}`;
  if (code === 'ECONNRESET' || code === 'EPIPE') {
    return `closed the connection before it had answered in full: it has stopped, or needs https:// in ${flags.url}`;
  }
  if (/SELF_SIGNED|UNABLE_TO_(GET|VERIFY)/.test(code)) {
    return `has a certificate that is not trusted (${messageOf(error)}): name its CA with ${flags.caFile}`;
  }
  return `cannot be reached: ${printable(messageOf(error).trim() || code)}`;
}
