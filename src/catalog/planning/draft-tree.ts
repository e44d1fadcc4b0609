import { pace } from '../../model/pace.js';
import type { EntryChange, SeriesChange } from '../model/changes.js';
import { mergeEntries, type DeclaredEntry } from '../model/declarations.js';
import { noEntry } from '../model/entries.js';
import { lineageOf } from '../model/names.js';
import { nearestSchema, type Snapshot } from '../persistence/snapshot.js';

/** The entries as they would be declared after some changes. Only the end state is judged, so any order will do. */
export class DraftTree {
  readonly deleted = new Set<string>();
  readonly seriesChanges = new Map<string, SeriesChange[]>();
  /** A deleted entry is `undefined`. */
  readonly declared = new Map<string, DeclaredEntry | undefined>();
  /** The declared entries below each, once a recursive delete has asked. */
  private below: Map<string, Set<string>> | undefined;

  constructor(private readonly snapshot: Snapshot) {}

  async take(changes: readonly (EntryChange | SeriesChange)[]): Promise<void> {
    await this.snapshot.load(changes.map(({ path }) => path));
    if (changes.some((change) => change.op === 'delete' && change.recursive)) this.below = new Map();
    for (const change of changes) {
      if ('series' in change) this.noteSeriesChange(change);
      else await this.takeEntryChange(change);
      await pace();
    }
  }

  entry(path: string): DeclaredEntry | undefined {
    return this.declared.has(path) ? this.declared.get(path) : this.snapshot.entry(path);
  }

  schemaOf(path: string): string | undefined {
    return nearestSchema(path, (one) => this.entry(one));
  }

  /** The entries that a change names, and those below one that goes or gets another schema. */
  async reached(): Promise<Set<string>> {
    const paths = new Set([...this.declared.keys(), ...this.seriesChanges.keys()]);
    const listed = new Set<string>();
    for (const [path, declared] of this.declared) {
      const before = this.snapshot.place(path);
      await pace();
      if (!before || (declared && before.schemaName === this.schemaOf(path))) continue;
      if (!lineageOf(path).some((one) => listed.has(one))) {
        for (const descendant of await this.snapshot.descendants(path)) paths.add(descendant);
      }
      listed.add(path);
    }
    return paths;
  }

  private noteSeriesChange(change: SeriesChange): void {
    if (!this.seriesChanges.get(change.path)?.push(change)) this.seriesChanges.set(change.path, [change]);
  }

  private async takeEntryChange(change: EntryChange): Promise<void> {
    const { path } = change;
    const held = this.entry(path);
    if (change.op !== 'put' && !held) throw noEntry(path);
    if (change.op !== 'delete') {
      this.declared.set(path, change.op === 'put' ? change.declared : mergeEntries(held!, change.declared));
      const { below } = this;
      if (below) for (const one of lineageOf(path)) below.set(one, (below.get(one) ?? new Set<string>()).add(path));
      return;
    }
    const descendants = change.recursive
      ? [...(await this.snapshot.descendants(path)), ...(this.below?.get(path) ?? [])]
      : [];
    await this.snapshot.load(descendants);
    for (const one of [path, ...descendants]) {
      this.declared.set(one, undefined);
      this.deleted.add(one);
      this.seriesChanges.delete(one);
      await pace();
    }
  }
}
