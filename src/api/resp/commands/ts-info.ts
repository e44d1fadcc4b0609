import { requireSeries } from '../../../query/keyed/context.js';
import { measureRuns, type Extent } from '../../../query/keyed/extent.js';
import { ONE_KEY, type Command } from '../session/command.js';
import { wrongArity } from '../protocol/errors.js';
import { labelsOf } from '../options/label-choice.js';
import { DEFAULT_CHUNK_SIZE } from '../options/series-options.js';
import { double, map, namedRows, pairs, simple, type Reply } from '../protocol/reply.js';

/** Of a sample that has been read. On disk series share their timestamps and files, so none has a size of its own. */
const SAMPLE_BYTES = 16;
/** A series always has a chunk in RedisTimeSeries, and clients count on it. */
const EMPTY_CHUNK: Extent = { from: 0, to: 0, samples: 0 };

export const TS_INFO: Command = {
  name: 'ts.info',
  kind: 'read',
  arity: -2,
  keys: ONE_KEY,
  async run(words, context) {
    if (words.length > 3) throw wrongArity(words[0]);
    const [series] = await requireSeries([words[1]], context);
    const { key, settings } = series;
    const labels = labelsOf(series);
    const { runs, holdsHistograms } = await measureRuns(series, context);
    const chunks = runs.length > 0 ? runs : [EMPTY_CHUNK];
    const totalSamples = chunks.reduce((total, { samples }) => total + samples, 0);
    const rules = (settings.rules ?? []).map(({ destinationKey, bucketMs, aggregator, alignment }) => [
      destinationKey,
      bucketMs,
      simple(aggregator.toUpperCase()),
      alignment,
    ]);
    return fields({
      totalSamples,
      memoryUsage: totalSamples * SAMPLE_BYTES + Buffer.byteLength(JSON.stringify([key, labels, settings])),
      firstTimestamp: chunks[0].from,
      lastTimestamp: chunks[chunks.length - 1].to,
      retentionTime: settings.retentionMs ?? 0,
      chunkCount: chunks.length,
      chunkSize: settings.chunkSize ?? DEFAULT_CHUNK_SIZE,
      chunkType: simple(settings.encoding ?? 'compressed'),
      duplicatePolicy: simple(settings.duplicatePolicy ?? context.session.service.options.defaults.duplicatePolicy),
      labels: pairs(labels),
      sourceKey: settings.sourceKey ?? null,
      rules: namedRows(rules),
      ignoreMaxTimeDiff: settings.ignoreMaxTimeDiff ?? 0,
      ignoreMaxValDiff: double(settings.ignoreMaxValueDiff ?? 0),
      ...(words.at(2)?.toUpperCase() === 'DEBUG' && { keySelfName: key, Chunks: chunks.map(showChunk) }),
      // Last, so that the module's own fields keep their places.
      ...(holdsHistograms && { nativeHistogramsLeftOut: 1 }),
    });
  },
};

function showChunk({ from, to, samples }: Extent): Reply {
  return fields({
    startTimestamp: from,
    endTimestamp: to,
    samples,
    size: samples * SAMPLE_BYTES,
    bytesPerSample: double(SAMPLE_BYTES),
  });
}

function fields(values: Record<string, Reply>): Reply {
  return map(Object.entries(values).map(([name, value]) => [simple(name), value]));
}
