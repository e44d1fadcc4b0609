import protobuf from 'protobufjs';
import snappy from 'snappyjs';
import { makeLabels, type LabelPair } from '../../src/model/labels.js';
import type { Series } from '../data/series.js';
import type { Connection } from './http.js';
import { DELIMITED, FIXED64, PROTOBUF_HEADERS, readFields, repeatedField, tag, VARINT } from './protobuf.js';

const HEADERS = { ...PROTOBUF_HEADERS, 'X-Prometheus-Remote-Read-Version': '0.1.0' };

/** Every sample up to now of the series with this `instance` label. */
export async function remoteRead(http: Connection, instance: string): Promise<Series[]> {
  const request = protobuf.Writer.create();
  request.uint32(tag(1, DELIMITED)).fork().uint32(tag(2, VARINT)).int64(Date.now());
  request.uint32(tag(3, DELIMITED)).fork();
  request.uint32(tag(2, DELIMITED)).string('instance').uint32(tag(3, DELIMITED)).string(instance);
  const body = snappy.compress(request.ldelim().ldelim().finish());
  const [result] = repeatedField(snappy.uncompress(await http.post('/api/v1/read', HEADERS, body)), 1);
  return repeatedField(result, 1).map(decodeSeries);
}

function decodeSeries(message: Uint8Array): Series {
  const samples = repeatedField(message, 2);
  const timestamps = new Float64Array(samples.length);
  const values = new Float64Array(samples.length);
  // Copied as words, since a NaN that passes through a number may lose its bits.
  const words = new Uint32Array(values.buffer);
  samples.forEach((sample, i) =>
    readFields(sample, (fieldTag, reader) => {
      if (fieldTag === tag(1, FIXED64)) {
        words[2 * i] = reader.fixed32();
        words[2 * i + 1] = reader.fixed32();
      } else if (fieldTag === tag(2, VARINT)) {
        timestamps[i] = protobuf.util.LongBits.from(reader.int64()).toNumber();
      } else {
        return false;
      }
      return true;
    }),
  );
  return { labels: makeLabels(repeatedField(message, 1).map(decodeLabel)), timestamps, values };
}

function decodeLabel(message: Uint8Array): LabelPair {
  const text = (field: number): string => Buffer.concat(repeatedField(message, field)).toString();
  return [text(1), text(2)];
}
