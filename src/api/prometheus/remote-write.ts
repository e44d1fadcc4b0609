import type { Response } from 'express';
import type { Intake, WriteResult } from '../../engine/intake.js';
import { openWriteRequest } from '../../receivers/prometheus/write-request.js';
import { WriteRequestV2Reader } from '../../receivers/prometheus/write-request-v2.js';
import type { BodyLimits } from '../http/body.js';
import { sendText, type Route } from '../http/route.js';
import { HttpError } from '../http/status.js';
import { MessageBody, PROTOBUF_TYPE } from './message-body.js';
import type { SnappyCodec } from './snappy.js';

const PATH = '/api/v1/write';
const V1_MESSAGE = 'prometheus.WriteRequest';
const V2_MESSAGE = 'io.prometheus.write.v2.Request';

export function remoteWriteRoutes(intake: Intake, codec: SnappyCodec, limits: BodyLimits): Route[] {
  const message = new MessageBody([V1_MESSAGE, V2_MESSAGE], codec, limits);
  const v2 = new WriteRequestV2Reader(limits.maxDecompressedBytes);

  const write: Route['handle'] = async (request, response) => {
    const isV2 = message.nameOf(request) === V2_MESSAGE;
    // An answer to 2.0 has its counts even when it is a failure.
    if (isV2) setWritten(response, { taken: 0, histograms: 0, exemplars: 0 });
    const result = await message.lend(await message.receive(request), (bytes) =>
      intake.writeInSlices(bytes.length, isV2 ? v2.open(bytes) : openWriteRequest(checkVersion(bytes))),
    );
    if (isV2) setWritten(response, result);
    if (result.refusals.byReason.size > 0) sendText(response, 400, describeRefusals(result));
    else response.writeHead(204).end();
  };

  // Older vmagent asks this first, and keeps to snappy unless the answer is a 200 that says "1".
  const answerProbe: Route['handle'] = (request, response) => {
    if ('get_vm_proto_version' in request.query) response.writeHead(204).end();
    else sendText(response.set('Allow', 'POST'), 405, `${PATH} takes POST, not ${request.method}`);
  };

  return [
    { method: 'post', path: PATH, scope: 'write', handle: write },
    { method: 'get', path: PATH, scope: 'write', handle: answerProbe },
  ];
}

/** A 2.0 message opens with its first symbol, which is empty. Read as 1.0, it would pass for an empty request. */
function checkVersion(message: Buffer): Buffer {
  if (message[0] !== 0x22 || message[1] !== 0 || message[2] !== 0x22) return message;
  throw new HttpError(415, `the body is a remote write 2.0 message: send it as ${PROTOBUF_TYPE};proto=${V2_MESSAGE}`);
}

/** The first line says it all, since Prometheus logs no more than that. */
function describeRefusals({ taken, refusals }: WriteResult): string {
  const counts = [...refusals.byReason].map(([reason, { samples }]) => `${samples} ${reason}`).join(', ');
  const [first, ...others] = refusals.describe();
  return [`stored ${taken} samples and refused ${refusals.samples} (${counts}); ${first}`, ...others].join('\n');
}

function setWritten(response: Response, { taken, histograms, exemplars }: Omit<WriteResult, 'refusals'>): void {
  response.setHeader('X-Prometheus-Remote-Write-Samples-Written', taken - histograms);
  response.setHeader('X-Prometheus-Remote-Write-Histograms-Written', histograms);
  response.setHeader('X-Prometheus-Remote-Write-Exemplars-Written', exemplars);
}
