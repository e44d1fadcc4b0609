import { pace } from '../../../model/pace.js';
import type { Series, SeriesId, SeriesSettings } from '../../../model/series.js';
import type { Database, ReadLimits } from '../database/database.js';
import { DELETED, IS_LIVE, IS_SERIES, POSTINGS, SERIES } from '../database/tables.js';
import { IDENTITY, startOf, TEXT, UINT64 } from '../wire/native.js';
import { batchesOf, eachOf, literal } from '../wire/sql.js';
import type { Handles } from './handles.js';
import { identitiesOf, identityLiterals, type Candidate } from './identity.js';

export const SERIES_PER_QUERY = 8192;
/** A key that was used again and again has many identities behind it, which are tried in ever longer strides. */
const STRIDE_GROWTH = 8;

const { label_names, label_values } = SERIES.columns;
const DEFINITION = { series: IDENTITY, series_key: TEXT, label_names, label_values, options: TEXT };

export function hasSettings({ settings }: Pick<Series, 'settings'>): boolean {
  return Object.values(settings).some((value) => value !== undefined);
}

/** A key as it comes back from UTF-8, which has no lone surrogates. */
export function wellFormed(key: string): string {
  return key.replace(/\p{Surrogate}/gu, '\ufffd');
}

/** Where a new series is to be stored. */
interface Place {
  readonly id: SeriesId;
  /** Another node has just made it. */
  readonly exists: boolean;
}

/** Looks series up by key and by id. Nothing is kept, since any node may change them. */
export class Registry {
  constructor(
    private readonly database: Database,
    private readonly handles: Handles,
  ) {}

  async find(keys: readonly string[]): Promise<Map<string, Series>> {
    const found = new Map<string, Series>();
    for (const batch of batchesOf(keys, SERIES_PER_QUERY)) {
      const holders = `SELECT series FROM ${this.database.local(POSTINGS)} 
        WHERE name = '' AND value IN (SELECT ${eachOf(batch.map(literal))})`;
      // In order, so that all nodes take the same series if a race has given one key to two.
      for (const series of await this.read(`series IN (${holders}) ORDER BY series`, {})) found.set(series.key, series);
    }
    return found;
  }

  async describe(ids: readonly SeriesId[], limits: ReadLimits): Promise<Series[]> {
    const found = new Map<SeriesId, Series>();
    for (const batch of batchesOf(ids, SERIES_PER_QUERY)) {
      for (const series of await this.read(this.handles.condition(batch), limits)) found.set(series.id, series);
    }
    return ids.flatMap((id) => found.get(id) ?? []);
  }

  /**
   * Gives each key the first of its identities that no other series has, or has had. So a key that is used again does
   * not inherit samples, keys whose hashes collide stay apart, and nodes that make one key at once make one series.
   */
  async place(keys: readonly string[]): Promise<Place[]> {
    const places = new Array<Place>(keys.length);
    let waiting = [...keys.keys()];
    for (let first = 0, stride = 1; waiting.length > 0;) {
      for (const batch of batchesOf(waiting, Math.ceil(SERIES_PER_QUERY / stride))) {
        const candidates = batch.flatMap((i) =>
          Array.from({ length: stride }, (_, n): Candidate => [keys[i], first + n]),
        );
        const identities = identitiesOf(candidates);
        const taken = await this.readStanding(identities);
        candidates.forEach(([key], row) => {
          const i = batch[Math.floor(row / stride)];
          const holder = taken.size > 0 ? taken.get(nameOf(identities, row)) : undefined;
          if (holder && (holder.revision === DELETED || holder.key !== wellFormed(key))) return;
          places[i] ??= { id: this.handles.idOf(identities, row), exists: holder !== undefined };
        });
      }
      waiting = waiting.filter((i) => !places[i]);
      first += stride;
      stride = Math.min(SERIES_PER_QUERY, stride * STRIDE_GROWTH);
    }
    return places;
  }

  /** The stored revision of each, if it has one. */
  async revisionsOf(ids: readonly SeriesId[]): Promise<(number | undefined)[]> {
    const revisions: (number | undefined)[] = [];
    for (const batch of batchesOf(ids, SERIES_PER_QUERY)) {
      const identities = this.handles.columnOf(batch);
      const standing = await this.readStanding(identities);
      for (const row of batch.keys()) revisions.push(standing.get(nameOf(identities, row))?.revision);
    }
    return revisions;
  }

  private async readStanding(identities: Uint32Array): Promise<Map<string, { revision: number; key: string }>> {
    if (identities.length === 0) return new Map();
    // Mostly none is there, and that is found out much faster without `FINAL`.
    const present = `SELECT series FROM ${this.database.local(SERIES)}
      WHERE ${IS_SERIES} AND series IN (SELECT toFixedString(${eachOf(identityLiterals(identities))}, 16))`;
    const blocks = await this.database.read(
      { series: IDENTITY, revision: UINT64, key: TEXT },
      `SELECT series, revision, series_key FROM ${this.database.whole(SERIES)} FINAL
       WHERE ${IS_SERIES} AND series IN (${present})`,
    );
    return new Map(
      blocks.flatMap(({ series, revision, key }) =>
        key.map((one, row) => [nameOf(series, row), { revision: revision[row], key: one }]),
      ),
    );
  }

  private async read(condition: string, limits: ReadLimits): Promise<Series[]> {
    const sql = `SELECT ${Object.keys(DEFINITION).join(', ')} FROM ${this.database.whole(SERIES)} FINAL
      WHERE ${IS_LIVE} AND ${condition}`;
    const all: Series[] = [];
    for (const block of await this.database.read(DEFINITION, sql, limits)) {
      const { ends, elements: names } = block.label_names;
      for (let row = 0; row < block.rows; row++) {
        const labels = new Map<string, string>();
        for (let i = startOf(ends, row); i < ends[row]; i++) labels.set(names[i], block.label_values.elements[i]);
        const id = this.handles.idOf(block.series, row);
        const options = block.options[row];
        if (options) this.handles.pin(id);
        all.push({
          id,
          key: block.series_key[row],
          labels,
          settings: options ? (JSON.parse(options) as SeriesSettings) : {},
        });
      }
      await pace(limits.signal);
    }
    return all;
  }
}

function nameOf(identities: Uint32Array, row: number): string {
  return identities.subarray(4 * row, 4 * row + 4).join();
}
