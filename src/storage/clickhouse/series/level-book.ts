import { RAW_ONLY, type Level } from '../../../model/levels.js';
import type { SeriesId } from '../../../model/series.js';
import { ALL_TIME } from '../../../model/time.js';
import type { Database } from '../database/database.js';
import { slotOf, type Handles } from './handles.js';
import { IDENTITY_WORDS } from './identity.js';
import type { Notices } from './notices.js';
import { SERIES_PER_QUERY } from './registry.js';
import { EVENT, LEVELS, progressOf } from '../database/tables.js';
import { endsOf, startOf } from '../wire/native.js';
import { batchesOf } from '../wire/sql.js';

/** Levels as they were read in one edition. Series with the same share it. */
interface Cohort {
  readonly levels: readonly Level[];
  readonly edition: number;
}

/** The levels of series, which are kept until any node says that some have moved. */
export class LevelBook {
  expiredBefore = ALL_TIME.from;
  /** Of the tiers that any series has had: 0 if there were none. */
  coarsestStep = 0;
  private edition = 0;
  private cohorts = new Map<string, Cohort>();
  /** By slot, with the id that it is known for. */
  private readonly known: (Cohort | undefined)[] = [];
  private readonly knownIds: SeriesId[] = [];

  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
    private readonly notices: Notices,
  ) {}

  levelsOf(id: SeriesId): readonly Level[] {
    return this.cohortOf(id)?.levels ?? RAW_ONLY;
  }

  /** Groups series by their levels. */
  cohortsOf(ids: readonly SeriesId[]): Map<readonly Level[], SeriesId[]> {
    const groups = new Map<readonly Level[], SeriesId[]>();
    for (const id of ids) if (!groups.get(this.levelsOf(id))?.push(id)) groups.set(this.levelsOf(id), [id]);
    return groups;
  }

  /** Doubts all that is known. The series that the engine holds on to are read again at once. */
  async renew(): Promise<void> {
    await this.readBounds();
    this.edition++;
    this.cohorts = new Map();
    await this.load(this.handles.allPinned());
  }

  /** Takes the bounds as they are stored, even if later ones were known. */
  async start(): Promise<void> {
    [this.expiredBefore, this.coarsestStep] = await this.storedBounds();
  }

  async readBounds(): Promise<void> {
    const [expiredBefore, coarsestStep] = await this.storedBounds();
    this.expiredBefore = Math.max(this.expiredBefore, expiredBefore);
    this.coarsestStep = Math.max(this.coarsestStep, coarsestStep);
  }

  /** Brings `levelsOf` up to date for some series. That costs nothing in a store without retention. */
  async load(ids: readonly SeriesId[], signal?: AbortSignal): Promise<void> {
    if (this.expiredBefore === ALL_TIME.from && this.coarsestStep === 0) return;
    const doubtful = ids.filter((id) => this.cohortOf(id)?.edition !== this.edition);
    await this.read(doubtful, signal);
  }

  /** As `load`, whatever is known. */
  async read(ids: readonly SeriesId[], signal?: AbortSignal): Promise<void> {
    const { database, handles } = this;
    const { series, steps, froms, untils } = LEVELS.columns;
    for (const batch of batchesOf(ids, SERIES_PER_QUERY)) {
      const { edition, cohorts } = this;
      const sql = `SELECT series, steps, froms, untils FROM ${database.whole(LEVELS)} FINAL WHERE ${handles.condition(batch)}`;
      const found = new Map<SeriesId, readonly Level[]>();
      for (const block of await database.read({ series, steps, froms, untils }, sql, { signal })) {
        for (let row = 0; row < block.rows; row++) {
          const levels: Level[] = [];
          for (let i = startOf(block.steps.ends, row); i < block.steps.ends[row]; i++) {
            levels.push({
              step: block.steps.elements[i],
              from: block.froms.elements[i],
              until: block.untils.elements[i],
            });
          }
          found.set(handles.find(block.series, row), levels);
        }
      }
      for (const id of batch) this.remember(id, cohortIn(cohorts, found.get(id) ?? RAW_ONLY, edition));
    }
  }

  /** The bounds come first, since a node that does not know of them does not look for levels. */
  async write(changes: ReadonlyMap<readonly Level[], readonly SeriesId[]>): Promise<void> {
    const { database, handles } = this;
    const ids = [...changes.values()].flat();
    handles.use(ids);
    if (ids.length === 0) return;
    const horizon = Math.max(...[...changes.keys()].map((levels) => levels[0].from));
    const step = Math.max(...[...changes.keys()].map((levels) => levels.at(-1)!.step));
    if (horizon > this.expiredBefore) await database.writeFact('expired before', horizon, progressOf(horizon));
    if (step > this.coarsestStep) await database.writeFact('coarsest step', step, step);
    this.expiredBefore = Math.max(this.expiredBefore, horizon);
    this.coarsestStep = Math.max(this.coarsestStep, step);

    const rows = [...changes].flatMap(([levels, alike]) => alike.map(() => levels));
    const ends = endsOf(rows.map(({ length }) => length));
    const column = (field: keyof Level): Float64Array => Float64Array.from(rows.flat(), (level) => level[field]);
    await database.insert(LEVELS, ids.length, {
      series: handles.columnOf(ids),
      progress: Float64Array.from(rows, (levels) => progressOf(levels[0].from)),
      steps: { ends, elements: column('step') },
      froms: { ends, elements: column('from') },
      untils: { ends, elements: column('until') },
    });
    await this.announce();
    await this.renew();
    await this.load(ids);
  }

  announce(): Promise<void> {
    return this.notices.announce(EVENT.levels, new Uint32Array(IDENTITY_WORDS));
  }

  private async storedBounds(): Promise<[expiredBefore: number, coarsestStep: number]> {
    const facts = await this.database.readFacts();
    return [Number(facts.get('expired before') ?? ALL_TIME.from), Number(facts.get('coarsest step') ?? 0)];
  }

  private cohortOf(id: SeriesId): Cohort | undefined {
    return this.knownIds[slotOf(id)] === id ? this.known[slotOf(id)] : undefined;
  }

  private remember(id: SeriesId, cohort: Cohort): void {
    if (!this.handles.has(id) || (this.cohortOf(id)?.edition ?? 0) > cohort.edition) return;
    const slot = slotOf(id);
    // An array with holes would turn into a dictionary.
    while (this.known.length <= slot) this.knownIds[this.known.push(undefined) - 1] = 0;
    [this.known[slot], this.knownIds[slot]] = [cohort, id];
  }
}

function cohortIn(cohorts: Map<string, Cohort>, levels: readonly Level[], edition: number): Cohort {
  let name = '';
  for (const { step, from, until } of levels) name += `${step} ${from} ${until} `;
  if (!cohorts.has(name)) cohorts.set(name, { levels, edition });
  return cohorts.get(name)!;
}
