import type { Intake, WriteResult } from '../../engine/intake.js';
import { readWriteRequest } from '../../receivers/prometheus/write-request.js';
import type { BodyLimits } from '../http/body.js';
import { freeBuffer } from '../http/free-buffer.js';
import { sendText, type Route } from '../http/route.js';
import { HttpError } from '../http/status.js';
import { MessageBody } from './message-body.js';
import type { SnappyCodec } from './snappy.js';

const PATH = '/api/v1/write';

export function remoteWriteRoutes(intake: Intake, codec: SnappyCodec, limits: BodyLimits): Route[] {
  const message = new MessageBody('prometheus.WriteRequest', codec, limits);

  const write: Route['handle'] = async (request, response) => {
    const body = await message.receive(request);
    const result = await intake.write((delivery) => {
      const bytes = message.uncompress(body);
      readWriteRequest(checkVersion(bytes), delivery);
      freeBuffer(bytes);
      freeBuffer(body);
    });
    if (result.refusals.byReason.size > 0) sendText(response, 400, describeRefusals(result));
    else response.writeHead(204).end();
  };

  // Older vmagent asks this first, and keeps to snappy unless the answer is a 200 that says "1".
  const answerProbe: Route['handle'] = (request, response) => {
    if ('get_vm_proto_version' in request.query) response.writeHead(204).end();
    else sendText(response.set('Allow', 'POST'), 405, `${PATH} takes POST, not ${request.method}`);
  };

  return [
    { method: 'post', path: PATH, handle: write },
    { method: 'get', path: PATH, handle: answerProbe },
  ];
}

/** A 2.0 message opens with its first symbol, which is empty. Read as 1.0, it would pass for an empty request. */
function checkVersion(message: Buffer): Buffer {
  if (message[0] !== 0x22 || message[1] !== 0 || message[2] !== 0x22) return message;
  throw new HttpError(415, 'the body is a remote write 2.0 message: send 1.0, which is prometheus.WriteRequest');
}

/** The first line says it all, since Prometheus logs no more than that. */
function describeRefusals({ taken, refusals }: WriteResult): string {
  const counts = [...refusals.byReason].map(([reason, { samples }]) => `${samples} ${reason}`).join(', ');
  const [first, ...others] = refusals.describe();
  return [`stored ${taken} samples and refused ${refusals.samples} (${counts}); ${first}`, ...others].join('\n');
}
