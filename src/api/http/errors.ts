import type { ErrorRequestHandler, RequestHandler, Response } from 'express';
import { messageOf, quote } from '../../model/errors.js';
import { sendText, type Route, type SendError } from './route.js';
import { HttpError, statusOf } from './status.js';

/** Mounted at a route's path, it tells `refuseUnrouted` of a method that would have been taken there. */
export function noteMethod(method: Route['method']): RequestHandler {
  return (request, response, next) => {
    if (request.path === '/') response.locals.methods = [...methodsOf(response), method.toUpperCase()];
    next();
  };
}

function methodsOf(response: Response): string[] {
  return (response.locals.methods as string[] | undefined) ?? [];
}

/** Answers a request that none of the routes took: 405 if one of them has its path, and otherwise 404. */
export const refuseUnrouted: RequestHandler = (request, response) => {
  const methods = [...new Set(methodsOf(response))];
  if (methods.length === 0) throw new HttpError(404, `there is nothing at ${quote(request.path)}`);
  response.set('Allow', methods.join(', '));
  throw new HttpError(405, `${request.path} takes ${methods.join(' or ')}, not ${request.method}`);
};

/** Answers an error, by default in plain text. One that nobody foresaw, or damage, is also reported. */
export function answerErrors(report: (error: unknown) => void, send: SendError = sendText): ErrorRequestHandler {
  // eslint-disable-next-line @typescript-eslint/no-unused-vars -- Express knows an error handler by its four parameters.
  return (error: unknown, _request, response, _next) => {
    const status = statusOf(error);
    if (status === 500) report(error);
    if (response.headersSent) response.destroy();
    else send(response, status, messageOf(error));
  };
}
