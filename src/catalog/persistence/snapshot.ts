import { pace } from '../../model/pace.js';
import type { PlacedEntry, StoredEntry } from '../model/entries.js';
import { lineageOf } from '../model/names.js';
import type { StoredSchema } from '../model/schemas.js';
import { decodeDocument } from './documents.js';
import { descendantsOf, entryKey, membersOf, pathOf, schemaKey, SCHEMAS } from './keys.js';
import type { Shelf } from './shelf.js';

const READ_AT_ONCE = 500;

/** The stored schemas and entries, each read once. It lasts for one request, so nothing in it can go stale. */
export class Snapshot {
  private readonly entries = new Map<string, StoredEntry | undefined>();
  private readonly schemas = new Map<string, StoredSchema | undefined>();

  constructor(readonly shelf: Shelf) {}

  /** Reads entries with their ancestors and schemas. `entry` and `place` know only those. */
  async load(paths: Iterable<string>): Promise<void> {
    const wanted = new Set<string>();
    for (const path of paths) {
      for (const one of lineageOf(path)) if (!this.entries.has(one)) wanted.add(one);
      if (wanted.size < READ_AT_ONCE) continue;
      await this.fetch([...wanted]);
      wanted.clear();
    }
    if (wanted.size > 0) await this.fetch([...wanted]);
  }

  entry(path: string): StoredEntry | undefined {
    return this.entries.get(path);
  }

  place(path: string): PlacedEntry | undefined {
    const own = this.entry(path);
    const schemaName = nearestSchema(path, (one) => this.entry(one));
    return (
      own && { path, own, schemaName, schema: schemaName === undefined ? undefined : this.schemas.get(schemaName) }
    );
  }

  async schema(name: string): Promise<StoredSchema | undefined> {
    if (!this.schemas.has(name)) {
      const [item] = await this.shelf.get([schemaKey(name)]);
      this.schemas.set(name, item && decodeDocument(item.text));
    }
    return this.schemas.get(name);
  }

  async allSchemas(): Promise<Map<string, StoredSchema>> {
    const all = new Map<string, StoredSchema>();
    for await (const keys of this.shelf.pages(SCHEMAS)) {
      for (const item of await this.shelf.get(keys)) {
        if (item) all.set(item.key.slice(SCHEMAS.length), decodeDocument(item.text));
        await pace();
      }
    }
    return all;
  }

  async descendants(path: string): Promise<string[]> {
    const paths: string[] = [];
    for await (const keys of this.shelf.pages(descendantsOf(path))) paths.push(...keys.map(pathOf));
    return paths;
  }

  async members(schema: string): Promise<string[]> {
    const prefix = membersOf(schema);
    return (await this.shelf.allKeys(prefix)).map((key) => key.slice(prefix.length));
  }

  private async fetch(paths: readonly string[]): Promise<void> {
    for (const [i, item] of (await this.shelf.get(paths.map(entryKey))).entries()) {
      const entry = item && decodeDocument<StoredEntry>(item.text);
      this.entries.set(paths[i], entry);
      if (entry?.schema !== undefined) await this.schema(entry.schema);
    }
    await pace();
  }
}

export function nearestSchema(
  path: string,
  entryAt: (path: string) => { readonly schema?: string | null } | undefined,
): string | undefined {
  for (const one of lineageOf(path)) {
    const schema = entryAt(one)?.schema;
    if (typeof schema === 'string') return schema;
  }
  return undefined;
}
