import { bucketStart, RAW, type Level } from '../../model/levels.js';
import { SampleBatch } from '../../model/sample-batch.js';
import type { SeriesId } from '../../model/series.js';
import type { SampleRun } from '../../model/series-reader.js';
import { ALL_TIME } from '../../model/time.js';
import type { Store } from '../store.js';
import { compareDefinitions, type Pair, type Stores } from './comparison.js';
import { EVERYTHING } from './fingerprint.js';

const SAMPLES_AT_ONCE = 1 << 18;
/** A histogram takes about as much room as so many floats. */
const HISTOGRAM_WEIGHT = 32;

/** The copies that are to have these levels. */
interface Rolling {
  readonly levels: readonly Level[];
  readonly ids: SeriesId[];
}

/** Copies series page by page. Every step can be done again, so a copy that was cut short is simply made once more. */
export class Copier {
  /** By their levels as text, the copies whose tiers are yet to be filled from finer levels. */
  private readonly unrolled = new Map<string, Rolling>();

  constructor(
    private readonly stores: Stores,
    private readonly onRows: (count: number) => void,
  ) {}

  async copy(pairs: readonly Pair[]): Promise<void> {
    const { source, destination } = this.stores;
    const ids = await this.define(pairs.filter(({ isOnlyBehind }) => !isOnlyBehind));
    const cohorts = new Map<Rolling, Map<SeriesId, SeriesId>>();
    for (const { original, copy } of pairs) {
      const rolling = this.rollingOf(source.levelsOf(original.id));
      const copyId = ids.get(original.id);
      rolling?.ids.push(copyId ?? copy!.id);
      if (!rolling || copyId === undefined) continue;
      (cohorts.get(rolling) ?? cohorts.set(rolling, new Map()).get(rolling)!).set(original.id, copyId);
    }
    for (const [{ levels }, cohort] of cohorts) {
      await destination.restoreTiers([...cohort.values()], withoutDerivable(levels), this.bucketsOf(cohort, levels));
    }
    await this.copySamples(ids);
  }

  /** Left to the end, since a store rolls up many series at about the cost of a few. */
  async rollUp(): Promise<void> {
    for (const { levels, ids } of this.unrolled.values()) {
      ids.sort((a, b) => a - b);
      for (const { step, from, until } of levels) {
        if (step !== RAW) await this.stores.destination.rollUp(ids, step, { from, to: until - 1 });
      }
    }
    await this.stores.destination.sync();
  }

  private rollingOf(levels: readonly Level[]): Rolling | undefined {
    if (levels.length === 1 && levels[0].from === ALL_TIME.from) return undefined;
    const name = JSON.stringify(levels);
    return this.unrolled.get(name) ?? this.unrolled.set(name, { levels, ids: [] }).get(name);
  }

  /** Gives the id of each copy by that of its original. */
  private async define(pairs: readonly Pair[]): Promise<Map<SeriesId, SeriesId>> {
    const { destination } = this.stores;
    const missing = pairs.filter(({ copy }) => !copy).map(({ original }) => original);
    const created = (missing.length > 0 ? await destination.createSeries(missing) : []).values();
    const ids = new Map<SeriesId, SeriesId>();
    for (const { original, copy } of pairs) {
      if (copy && compareDefinitions(original, copy)) await destination.updateSeries({ ...original, id: copy.id });
      ids.set(original.id, copy?.id ?? created.next().value!);
    }
    return ids;
  }

  private async *bucketsOf(ids: ReadonlyMap<SeriesId, SeriesId>, levels: readonly Level[]): AsyncGenerator<SampleRun> {
    const expired = { ...ALL_TIME, to: levels[0].from - 1 };
    if (expired.to < expired.from) return;
    for await (const run of this.stores.source.scan([...ids.keys()], expired, EVERYTHING)) {
      yield { ...run, id: ids.get(run.id)! };
      this.onRows(run.timestamps.length);
    }
  }

  private async copySamples(ids: ReadonlyMap<SeriesId, SeriesId>): Promise<void> {
    const { source, destination } = this.stores;
    const batch = new SampleBatch();
    const store = async (): Promise<void> => {
      dropExpired(batch, destination);
      if (batch.length > 0) await destination.append(batch);
      await destination.sync();
      this.onRows(batch.length);
      batch.clear();
    };
    for await (const run of source.scan([...ids.keys()], ALL_TIME, { histograms: true, rollups: { fields: [] } })) {
      if (!run.rollup) batch.pushRun(ids.get(run.id)!, run);
      if (batch.length + batch.histograms.size * HISTOGRAM_WEIGHT >= SAMPLES_AT_ONCE) await store();
    }
    await store();
  }
}

/** Cuts each tier back to the time that no finer level holds. */
function withoutDerivable(levels: readonly Level[]): Level[] {
  return levels.map((level, i) => {
    if (i === 0) return level;
    const finerFrom = Math.min(...levels.slice(0, i).map(({ from }) => from));
    return { ...level, until: Math.min(level.until, bucketStart(Math.max(level.from, finerFrom), level.step)) };
  });
}

/** A destination with a retention of its own takes nothing behind it. The comparison tells of what is left out. */
function dropExpired(batch: SampleBatch, destination: Store): void {
  const { series, timestamps, length } = batch;
  const latest = destination.expiredBefore();
  if (latest === ALL_TIME.from) return;
  for (let row = 0; row < length; row++) {
    if (timestamps[row] < latest && timestamps[row] < destination.levelsOf(series[row])[0].from) series[row] = 0;
  }
  batch.dropBlankRows();
}
