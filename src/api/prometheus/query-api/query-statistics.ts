import type { SampleRun, SeriesReader } from '../../../model/series-reader.js';
import type { QueryContext } from '../../../query/context.js';

/** What `stats` asks for: where one query's time went, and how many samples it took. */
export class QueryStatistics {
  private readonly started = performance.now();
  private prepared = this.started;
  private samplesRead = 0;

  constructor(private readonly call: QueryContext & { readonly arrival: number }) {}

  /** The context in which to evaluate the query, once it has been parsed. */
  watch<Context extends QueryContext>(context: Context): Context {
    this.prepared = performance.now();
    const { reader } = context;
    const counting: SeriesReader = {
      select: reader.select.bind(reader),
      describe: reader.describe.bind(reader),
      labelNames: reader.labelNames.bind(reader),
      labelValues: reader.labelValues.bind(reader),
      scan: (ids, range, options) => this.count(reader.scan(ids, range, options)),
    };
    return { ...context, reader: counting };
  }

  report(): object {
    const { arrival, budget } = this.call;
    const now = performance.now();
    const seconds = (from: number, to: number): number => (to - from) / 1000;
    return {
      timings: {
        evalTotalTime: seconds(this.started, now),
        queryPreparationTime: seconds(this.started, this.prepared),
        innerEvalTime: seconds(this.prepared, now),
        execQueueTime: seconds(arrival, this.started),
        execTotalTime: seconds(arrival, now),
      },
      samples: { totalQueryableSamples: this.samplesRead, peakSamples: budget.peak },
    };
  }

  private async *count(runs: AsyncIterable<SampleRun>): AsyncIterable<SampleRun> {
    for await (const run of runs) {
      this.samplesRead += run.timestamps.length;
      yield run;
    }
  }
}
