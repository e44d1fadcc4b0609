import type { Response } from 'express';
import { pipeline } from 'node:stream/promises';
import { sizeOfHistogram } from '../../model/histogram.js';
import type { Labels } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import type { SampleRun, SeriesReader } from '../../model/series-reader.js';
import { sortKeyOf } from '../../promql/index.js';
import { needsLegacyNames } from '../../query/legacy-names.js';
import type { PointBudget, QueryLimits } from '../../query/limits.js';
import { ShownSeries } from '../../query/shown-series.js';
import type { BodyLimits } from '../http/body.js';
import { holdingsOf } from '../http/holdings.js';
import { QueryQueue } from '../http/query-queue.js';
import { querySignal } from '../http/query-signal.js';
import type { Route } from '../http/route.js';
import { MessageBody, PROTOBUF_TYPE } from './message-body.js';
import { sortByKey } from '../../model/sorting.js';
import { readRequest, type ReadQuery } from './read-request.js';
import { ReadResponseWriter } from './read-response.js';
import { ReadStream } from './read-stream.js';
import { byteLengthOf, compressPieces, type SnappyCodec } from './snappy.js';

export function remoteReadRoutes(
  reader: SeriesReader,
  codec: SnappyCodec,
  limits: BodyLimits & QueryLimits,
  maxConcurrent: number,
): Route[] {
  const message = new MessageBody(['prometheus.ReadRequest'], codec, limits);
  // Not the queue of queries, which long streams would hold up.
  const queue = new QueryQueue(maxConcurrent);

  const read: Route['handle'] = async (request, response) => {
    const { queries, streamed } = readRequest(message.uncompress(await message.receive(request)));
    const signal = querySignal(response, limits.queryTimeoutMs);
    const shown = new ShownSeries(reader, limits, needsLegacyNames(request.headers['user-agent']));
    const reading = { reader, shown, signal };
    if (streamed) return queue.run(() => streamChunks(queries, reading, response), signal);

    await queue.run(async () => {
      const answer = await gatherSamples(queries, reading, holdingsOf(request).pointBudget(limits));
      await sendSamples(await compressPieces(codec, answer, signal), response, signal);
    }, signal);
  };

  return [{ method: 'post', path: '/api/v1/read', scope: 'read', handle: read }];
}

interface Reading {
  readonly reader: SeriesReader;
  readonly shown: ShownSeries;
  readonly signal: AbortSignal;
}

async function gatherSamples(queries: readonly ReadQuery[], reading: Reading, budget: PointBudget): Promise<Buffer[]> {
  const writer = new ReadResponseWriter();
  for (const query of queries) {
    writer.beginResult();
    for await (const [run, labels] of runsOf(query, reading, false)) {
      budget.spend(run.histograms?.reduce((points, one) => points + sizeOfHistogram(one), 0) ?? run.values.length);
      if (labels) writer.beginSeries(labels);
      if (!query.labelsOnly) writer.addSamples(run);
    }
    writer.endResult();
  }
  return writer.pieces;
}

/** Resolves once the client has taken them, or has been cut off. */
async function sendSamples(pieces: readonly Buffer[], response: Response, signal: AbortSignal): Promise<void> {
  const headers = { 'Content-Type': PROTOBUF_TYPE, 'Content-Encoding': 'snappy' };
  response.writeHead(200, { ...headers, 'Content-Length': byteLengthOf(pieces) });
  await pipeline(pieces, response, { signal }).catch((error: unknown) => {
    if (!signal.aborted) throw error;
  });
}

async function streamChunks(queries: readonly ReadQuery[], reading: Reading, response: Response): Promise<void> {
  const stream = new ReadStream(response, reading.signal);
  try {
    for (const [index, query] of queries.entries()) {
      // The client sorts an answer of samples, but not a stream.
      for await (const [run, labels] of runsOf(query, reading, true)) {
        if (labels) await stream.beginSeries(labels, index);
        await stream.addRun(run);
      }
    }
    await stream.end();
  } catch (error) {
    // Only a cut connection tells the client that what it has is not all. An abort is no fault to be reported.
    if (response.headersSent) response.destroy();
    if (!response.headersSent || !reading.signal.aborted) throw error;
  }
}

/** A query's runs. The first of each series comes with its labels. */
async function* runsOf(
  { matchers, range, labelsOnly }: ReadQuery,
  { reader, shown, signal }: Reading,
  sorted: boolean,
): AsyncGenerator<[SampleRun, Labels?]> {
  const found = range.from <= range.to ? await shown.select(matchers, { range, signal }) : [];
  const series = sorted ? await sortByKey(found, ({ labels }) => sortKeyOf(labels), signal) : found;
  const labelsOf = new Map(series.map(({ id, labels }) => [id, labels]));
  // Even a listing takes one sample of each series: only that proves that it has any in the range.
  const options = { signal, histograms: true, limit: labelsOnly ? 1 : undefined };
  let current = 0;
  for await (const run of reader.scan([...labelsOf.keys()], range, options)) {
    yield [run, run.id === current ? undefined : labelsOf.get(run.id)];
    current = run.id;
    await pace(signal);
  }
}
