import { pace } from '../../model/pace.js';
import type { SeriesReader } from '../../model/series-reader.js';
import { needsLegacyNames } from '../../query/legacy-names.js';
import { PointBudget, type QueryLimits } from '../../query/limits.js';
import { ShownSeries } from '../../query/shown-series.js';
import type { BodyLimits } from '../http/body.js';
import { querySignal } from '../http/query-signal.js';
import type { Route } from '../http/route.js';
import { MessageBody, PROTOBUF_TYPE } from './message-body.js';
import { readQueries, type ReadQuery } from './read-request.js';
import { ReadResponseWriter } from './read-response.js';
import { byteLengthOf, compressPieces, type SnappyCodec } from './snappy.js';

export function remoteReadRoutes(reader: SeriesReader, codec: SnappyCodec, limits: BodyLimits & QueryLimits): Route[] {
  const message = new MessageBody(['prometheus.ReadRequest'], codec, limits);

  const read: Route['handle'] = async (request, response) => {
    const queries = readQueries(message.uncompress(await message.receive(request)));
    const signal = querySignal(response, limits.queryTimeoutMs);
    const shown = new ShownSeries(reader, limits, needsLegacyNames(request.headers['user-agent']));
    const answer = await answerQueries(queries, { reader, shown, budget: new PointBudget(limits), signal });
    const pieces = await compressPieces(codec, answer, signal);
    const headers = { 'Content-Type': PROTOBUF_TYPE, 'Content-Encoding': 'snappy' };
    response.writeHead(200, { ...headers, 'Content-Length': byteLengthOf(pieces) });
    for (const piece of pieces) response.write(piece);
    response.end();
  };

  return [{ method: 'post', path: '/api/v1/read', handle: read }];
}

interface Reading {
  readonly reader: SeriesReader;
  readonly shown: ShownSeries;
  readonly budget: PointBudget;
  readonly signal: AbortSignal;
}

async function answerQueries(queries: readonly ReadQuery[], reading: Reading): Promise<Buffer[]> {
  const { reader, shown, budget, signal } = reading;
  const writer = new ReadResponseWriter();
  for (const { matchers, range, labelsOnly } of queries) {
    const series = range.from <= range.to ? await shown.select(matchers, { range, signal }) : [];
    const labelsOf = new Map(series.map(({ id, labels }) => [id, labels]));
    writer.beginResult();
    let current = 0;
    // Even a listing takes one sample of each series: only that proves that it has any in the range.
    for await (const run of reader.scan([...labelsOf.keys()], range, { signal, limit: labelsOnly ? 1 : undefined })) {
      budget.spend(run.timestamps.length);
      if (run.id !== current) writer.beginSeries(labelsOf.get(run.id)!);
      current = run.id;
      if (!labelsOnly) writer.addSamples(run);
      await pace(signal);
    }
    writer.endResult();
  }
  return writer.pieces;
}
