import { LRUCache } from 'lru-cache';
import type { SeriesId } from '../../model/series.js';
import type { SampleRun, ScanOptions } from '../../model/series-reader.js';
import type { TimeRange } from '../../model/time.js';
import type { Scanner } from './runs.js';

const SERIES_AHEAD = 512;
const SAMPLES_AHEAD = 1 << 18;
const MAX_QUESTIONS = 8;

type Answers = Map<SeriesId, SampleRun[]>;

/**
 * For work that scans some series one after another, on a store where each scan is a round trip. Once a question has
 * been asked twice, it is put for the next series as well. It serves one query, and sees nothing written later.
 */
export class ReadAhead implements Scanner {
  private readonly places: Map<SeriesId, number>;
  private readonly answers = new LRUCache<string, Answers>({ max: MAX_QUESTIONS });

  constructor(
    private readonly store: Scanner,
    private readonly ids: readonly SeriesId[],
  ) {
    this.places = new Map(ids.map((id, place) => [id, place]));
  }

  async *scan(ids: readonly SeriesId[], range: TimeRange, options: ScanOptions = {}): AsyncGenerator<SampleRun> {
    const hasCallback = options.onHistogramsLeftOut ?? options.rollups?.suits;
    const runs = ids.length === 1 && !hasCallback ? await this.answer(ids[0], range, options) : undefined;
    yield* runs ?? this.store.scan(ids, range, options);
  }

  private async answer(id: SeriesId, range: TimeRange, options: ScanOptions): Promise<SampleRun[] | undefined> {
    const question = JSON.stringify([range, { ...options, signal: undefined }]);
    const known = this.answers.get(question);
    const place = this.places.get(id);
    if (known?.has(id) || place === undefined) return known?.get(id);
    const answers: Answers = known
      ? await this.ask(this.ids.slice(place, place + SERIES_AHEAD), range, options)
      : new Map<SeriesId, SampleRun[]>();
    this.answers.set(question, answers);
    return answers.get(id);
  }

  /** Gives only the series that fit whole. */
  private async ask(ids: readonly SeriesId[], range: TimeRange, options: ScanOptions): Promise<Answers> {
    const answers: Answers = new Map(ids.map((id) => [id, []]));
    let samples = 0;
    for await (const run of this.store.scan(ids, range, options)) {
      answers.get(run.id)!.push(run);
      if ((samples += run.timestamps.length) > SAMPLES_AHEAD)
        return new Map([...answers].slice(0, ids.indexOf(run.id)));
    }
    return answers;
  }
}
