import { uncompressBody, type SnappyCodec } from '../../../api/prometheus/snappy.js';
import { Delivery } from '../../../engine/writes/delivery.js';
import { SeriesCache } from '../../../engine/series/series-cache.js';
import { LimitError } from '../../../model/errors.js';
import type { Labels } from '../../../model/labels.js';
import type { Matcher } from '../../../model/matchers.js';
import { allocateSamples, NO_SAMPLES, wordsOf } from '../../../model/samples.js';
import type { SeriesBlock } from '../../../model/series-block.js';
import type { TimeRange } from '../../../model/time.js';
import { messageType } from '../../../receivers/prometheus/schema.js';
import { SIZED, tagOf, WireReader } from '../../../receivers/prometheus/wire.js';
import { readWriteRequest } from '../../../receivers/prometheus/write-request.js';
import type { HttpClient } from '../../client/http-client.js';

const OPERATORS = ['=', '!=', '=~', '!~'];
const MAX_ANSWER_MIB = 256;
const FIRST_FIELD = tagOf(1, SIZED);
const HEADERS = {
  'Content-Type': 'application/x-protobuf',
  'Content-Encoding': 'snappy',
  'X-Prometheus-Remote-Read-Version': '0.1.0',
};

/** Asks for samples, which every version can give, and not for chunks. Throws a `LimitError` if they are too many. */
export async function askForSamples(
  client: HttpClient,
  snappy: SnappyCodec,
  matchers: readonly Matcher[],
  range: TimeRange,
): Promise<Buffer> {
  const query = {
    startTimestampMs: range.from,
    endTimestampMs: range.to,
    matchers: matchers.map(({ name, operator, value }) => ({ type: OPERATORS.indexOf(operator), name, value })),
  };
  const body = snappy.compress(
    Buffer.from(
      messageType('ReadRequest')
        .encode({ queries: [query] })
        .finish(),
    ),
  );
  const reply = await client.stream('/api/v1/read', { headers: HEADERS, body });
  const tooLarge = new LimitError(
    `${client.name} answers with more than ${MAX_ANSWER_MIB} MiB for one second: narrow --match`,
  );
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of reply.body) {
    if ((length += chunk.length) > MAX_ANSWER_MIB << 20) throw tooLarge;
    chunks.push(chunk);
  }
  try {
    return uncompressBody(snappy, Buffer.concat(chunks), MAX_ANSWER_MIB << 20);
  } catch (error) {
    throw (error as Error).name === 'HttpError'
      ? tooLarge
      : new Error(`${client.name} does not speak remote read: check --prometheus`);
  }
}

/** The series of an answer, also those without samples. Each of its results has the form of a write request, and is read as one. */
export function* blocksOfAnswer(answer: Buffer, refuse: (why: string) => void): Generator<SeriesBlock> {
  const delivery = new Delivery(new SeriesCache());
  for (const { content: result } of firstFields(answer)) {
    for (const { whole: series, content } of firstFields(result)) {
      delivery.clear();
      readWriteRequest(series, delivery);
      delivery.refusals.describe().forEach((why) => refuse(why));
      const [{ batch }, [labels]] = [delivery, delivery.newcomers];
      if (batch.length === 0) yield { labels: labelsOf(content), ...NO_SAMPLES };
      const rows = [...batch.timestamps.subarray(0, batch.length).keys()];
      for (const isHistogram of [false, true]) {
        const own = rows.filter((row) => batch.histograms.has(row) === isHistogram);
        const { timestamps, values } = allocateSamples(own.length);
        const words = wordsOf(values);
        own.forEach((row, i) => {
          timestamps[i] = batch.timestamps[row];
          [words[2 * i], words[2 * i + 1]] = [batch.words[2 * row], batch.words[2 * row + 1]];
        });
        if (own.length > 0)
          yield { labels, timestamps, values, histograms: isHistogram ? [...batch.histograms.values()] : undefined };
      }
    }
  }
}

function labelsOf(series: Buffer): Labels {
  const { labels } = messageType('TimeSeries').decode(series) as unknown as {
    labels: { name: string; value: string }[];
  };
  return new Map(labels.map(({ name, value }) => [name, value]));
}

function* firstFields(message: Buffer): Generator<{ whole: Buffer; content: Buffer }> {
  const wire = new WireReader(message);
  while (wire.at < message.length) {
    const start = wire.at;
    const tag = wire.uint32(message.length);
    if (tag !== FIRST_FIELD) {
      wire.skip(tag, message.length, 1);
      continue;
    }
    const end = wire.sized(message.length);
    yield { whole: message.subarray(start, end), content: message.subarray(wire.at, end) };
    wire.at = end;
  }
}
