import type { Request, Response } from 'express';
import type { Scope } from '../tokens.js';

/** One thing that the HTTP listener answers. What `handle` throws is answered with `statusOf` and its message. */
export interface Route {
  readonly method: 'get' | 'post' | 'put' | 'patch' | 'delete';
  readonly path: string;
  /** `read` routes are also open to the pages of `--allow-origin`; `write` and `admin` routes to no page of another origin. */
  readonly scope: Scope;
  readonly handle: (request: Request, response: Response) => void | Promise<void>;
  /** For clients that want errors, a refused token among them, in another form than plain text. */
  readonly sendError?: SendError;
  /** For clients that send a token in other ways than in `Authorization`. */
  readonly findSecrets?: FindSecrets;
}

export type SendError = (response: Response, status: number, message: string) => void;

/** Whatever in a request may be meant as the token. */
export type FindSecrets = (request: Request) => Buffer[];

/** What follows the first `?` of the URL. */
export function queryOf({ url }: Request): string {
  return url.replace(/^[^?]*\??/, '');
}

export function parametersOf(request: Request): URLSearchParams {
  return new URLSearchParams(`?${queryOf(request)}`);
}

/** Answers in plain text, which no browser will take for a page, whatever users' words it holds. */
export function sendText(response: Response, status: number, text: string): void {
  response.status(status).type('text/plain').set('X-Content-Type-Options', 'nosniff').end(`${text}\n`);
}
