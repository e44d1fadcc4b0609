import type { ErrorRequestHandler, RequestHandler } from 'express';
import { messageOf, quote } from '../../model/errors.js';
import { sendText, type Route, type SendError } from './route.js';
import { HttpError, statusOf } from './status.js';

/** Answers a request that none of the routes took: 405 if one of them has its path, and otherwise 404. */
export function refuseUnrouted(routes: readonly Route[]): RequestHandler {
  return (request, response) => {
    const path = request.path.toLowerCase().replace(/(.)\/$/, '$1');
    const methods = routes.filter((route) => route.path === path).map((route) => route.method.toUpperCase());
    if (methods.length === 0)
      throw new HttpError(404, `there is nothing at ${quote(request.path)}; / lists the routes`);
    response.set('Allow', methods.join(', '));
    throw new HttpError(405, `${path} takes ${methods.join(' or ')}, not ${request.method}`);
  };
}

/** Answers an error, by default in plain text. One that nobody foresaw, or damage, is also reported. */
export function answerErrors(report: (error: unknown) => void, send: SendError = sendText): ErrorRequestHandler {
  return (error: unknown, _request, response, next) => {
    const status = statusOf(error);
    if (status === 500) report(error);
    if (response.headersSent) next(error);
    else send(response, status, messageOf(error));
  };
}
