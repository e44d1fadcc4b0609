import { excerpt } from '../../model/errors.js';
import { remembered } from '../page/dom.js';

/** The server's own words for why it would not answer. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
  ) {
    super(message);
  }
}

/** Fires `unauthorized` when a token is missing or wrong. */
export const access = new EventTarget();

let token = remembered('sessionStorage', 'token');

export function hasToken(): boolean {
  return token !== '';
}

/** The token lasts as long as the tab, and never enters the URL. */
export function useToken(secret: string): void {
  remembered('sessionStorage', 'token', (token = secret));
}

/** `path` is relative, so that the page also works behind a proxy's prefix. With a `body`, this is a POST. */
export async function ask<Answer>(
  path: string,
  signal?: AbortSignal,
  body?: URLSearchParams | object,
): Promise<Answer> {
  // The second header keeps the browser's own password dialog away.
  const headers = new Headers({ Accept: 'application/json', 'X-Requested-With': 'fetch' });
  if (hasToken()) headers.set('Authorization', `Bearer ${String.fromCharCode(...new TextEncoder().encode(token))}`);
  const sent = body && { method: 'POST', body: body instanceof URLSearchParams ? body : JSON.stringify(body) };
  let response: Response;
  let text: string;
  try {
    response = await fetch(path, { headers, signal, cache: 'no-store', ...sent });
    text = await response.text();
  } catch (cause) {
    signal?.throwIfAborted();
    throw new Error('The server does not answer. Check that it is running, and try again.', { cause });
  }
  signal?.throwIfAborted();
  if (response.status === 401) access.dispatchEvent(new Event('unauthorized'));
  const answer = readJson(text);
  if (response.ok && answer) return answer as Answer;
  const isPlain = response.headers.get('Content-Type')?.startsWith('text/plain');
  const reason = answer?.error ?? answer?.message ?? (isPlain ? excerpt(text.trim()) : undefined);
  const fallback = `Something other than Gaugehouse answered, with status ${response.status}.`;
  throw new Refusal(response.status, typeof reason === 'string' ? reason : fallback);
}

function readJson(text: string): { error?: unknown; message?: unknown } | undefined {
  try {
    return JSON.parse(text) as object;
  } catch {
    return undefined;
  }
}

interface Envelope<Data> {
  readonly data: Data;
  readonly warnings?: string[];
  readonly infos?: string[];
}

/** Calls the Prometheus query API. */
export function askApi<Data>(
  path: string,
  parameters: Record<string, string | number>,
  signal?: AbortSignal,
): Promise<Envelope<Data>> {
  const form = new URLSearchParams(Object.entries(parameters).map(([name, value]) => [name, String(value)]));
  return ask(`api/v1/${path}`, signal, form);
}
