import { InputError } from '../../model/errors.js';
import type { Samples } from '../../model/samples.js';
import { PagedPipeline, type Pages } from './paged-pipeline.js';
import type { Pipeline, TimedValue } from './pipeline.js';

/** A pipeline over records from anywhere. A source that can be walked only once, as a generator, gives one result. */
export function pipelineOf<Value>(
  records: Iterable<TimedValue<Value>> | AsyncIterable<TimedValue<Value>>,
): Pipeline<Value> {
  // One record a page: reading ahead would keep the records of a live source waiting for the next.
  return new PagedPipeline(async function* (): Pages<Value> {
    for await (const record of records) {
      if (!Number.isFinite(record?.timestamp)) throw new InputError('each record needs a timestamp in milliseconds');
      yield [record];
    }
  });
}

/** A pipeline over the runs of a series. In reverse they come newest first, and time ascends within each. */
export function samplePipeline(read: () => AsyncIterable<Samples>, reverse: boolean): Pipeline<number> {
  return new PagedPipeline(async function* (): Pages<number> {
    for await (const run of read()) yield recordsOf(run, reverse);
  });
}

function* recordsOf({ timestamps, values }: Samples, reverse: boolean): Generator<TimedValue<number>> {
  for (let step = 0; step < values.length; step++) {
    const i = reverse ? values.length - 1 - step : step;
    yield { timestamp: timestamps[i], value: values[i] };
  }
}
