import type { Request, Response } from 'express';

/** One thing that the HTTP listener answers. What `handle` throws is answered with `statusOf` and its message. */
export interface Route {
  readonly method: 'get' | 'post' | 'put';
  readonly path: string;
  readonly handle: (request: Request, response: Response) => void | Promise<void>;
}

export type SendError = (response: Response, status: number, message: string) => void;

export function parametersOf({ url }: Request): URLSearchParams {
  return new URLSearchParams(url.replace(/^[^?]*/, ''));
}

/** Answers in plain text, which no browser will take for a page, whatever users' words it holds. */
export function sendText(response: Response, status: number, text: string): void {
  response.status(status).type('text/plain').set('X-Content-Type-Options', 'nosniff').end(`${text}\n`);
}
