import { messageOf } from '../../../model/errors.js';
import { SerialQueue } from '../../../model/serial-queue.js';
import type { TimeRange } from '../../../model/time.js';
import { damagedName, logName } from '../disk/file-names.js';
import type { FileAccess, FileEntry } from '../disk/paged-file.js';
import { SHARED_PAGE_BYTES, type SparePages } from '../disk/spare-pages.js';
import { Generation } from '../head/generation.js';
import type { Stock } from '../jobs/job.js';
import type { Change } from '../log/change.js';
import { installManifest, type Manifest, stageManifest } from './manifest.js';
import { Part } from '../parts/part.js';
import type { PartEntry } from '../parts/part-format.js';
import type { Recovered } from './recovery.js';
import { DescribedSeries } from '../registry/described.js';
import type { Memtable } from '../registry/memtable.js';
import { Registry } from '../registry/registry.js';
import { Segment } from '../registry/segment.js';
import type { DamageReport, Log } from '../../report.js';
import { SampleView, type View } from '../parts/sample-view.js';
import type { Shared } from '../disk/shared.js';
import { Cohorts } from '../tiers/cohorts.js';
import { TieredView } from '../tiers/tiered-view.js';
import { type Tombstone, tombstoneOf } from '../parts/tombstone.js';

/** Everything that the store holds now: the manifest's files, and over them the generations in memory. */
export class Contents {
  manifest: Manifest;
  segments: readonly Segment[] = [];
  cohorts = new Cohorts();
  /** Complete, and waiting to be written out. Oldest first. */
  frozen: readonly Generation[];
  /** The generation that takes changes. */
  live: Generation;
  /** Rises whenever a `View` made earlier would be out of date. */
  version = 0;
  readonly described: DescribedSeries;
  private parts: readonly Part[] = [];
  private tombstones: readonly Tombstone[] = [];
  private readonly sparePages: SparePages;
  private readonly commits = new SerialQueue();
  private readonly removals = new SerialQueue();
  /** Files of a failed commit, which a restart might yet find in force. */
  private readonly inDoubt: string[] = [];

  constructor(
    private readonly access: FileAccess,
    { manifest, generations, sparePages }: Recovered,
    private readonly damage: DamageReport,
    private readonly log: Log,
  ) {
    const newest = generations.at(-1);
    this.manifest = manifest;
    this.described = new DescribedSeries(access.decoded);
    this.frozen = generations;
    this.sparePages = sparePages;
    this.live = new Generation((newest?.number ?? manifest.generation) + 1, newest ?? manifest, this.sparePages);
    this.adopt(manifest);
  }

  get generations(): Generation[] {
    return [...this.frozen, this.live];
  }

  get tables(): (Segment | Memtable)[] {
    return [...this.segments, ...this.generations.map(({ table }) => table)];
  }

  /** Valid until the next turn of the event loop, unless its `tables` are held. */
  registry(): Registry {
    return new Registry(this.tables);
  }

  view(range: TimeRange): View {
    const { generations } = this;
    const tombstones = this.tombstones.concat(...generations.map(({ tombstones }) => tombstones));
    if (this.cohorts.entries.length > 0)
      return new TieredView(this.parts, generations, tombstones, this.cohorts, range);
    const raw = this.parts.filter(({ entry }) => entry.resolution === 0);
    return new SampleView([...raw, ...generations.map(({ head }) => head)], tombstones, range);
  }

  /** Valid until a merge replaces it. */
  partOf(entry: PartEntry): Part {
    return this.parts.find((part) => part.entry.name === entry.name)!;
  }

  /** Keeps the present parts on disk for a job that reads them while merges go on. */
  async withStock<Result>(use: (stock: Stock) => Promise<Result>): Promise<Result> {
    const { parts, manifest, cohorts } = this;
    for (const part of parts) part.hold();
    try {
      return await use({ parts: manifest.parts, tombstones: manifest.tombstones, cohorts: cohorts.entries });
    } finally {
      for (const part of parts) part.release();
    }
  }

  /** Keeps all the files of the present manifest on disk. */
  async withManifest<Result>(use: (manifest: Manifest) => Promise<Result>): Promise<Result> {
    const files = [...this.parts, ...this.segments];
    for (const file of files) file.hold();
    try {
      return await use(this.manifest);
    } finally {
      for (const file of files) file.release();
    }
  }

  apply(change: Change): void {
    const { tombstones } = this.live;
    const before = tombstones.length;
    this.live.apply(change);
    this.version += tombstones.length - before;
  }

  freeze(): void {
    this.frozen = this.generations;
    this.live = new Generation(this.live.number + 1, this.live, this.sparePages);
    this.version++;
  }

  /** Replaces the manifest with one that names some new files. If that fails, they are removed. */
  commit(edit: (manifest: Manifest) => Manifest, newFiles: readonly string[]): Promise<void> {
    return this.commits.run(async () => {
      const manifest = edit(this.manifest);
      try {
        await stageManifest(this.access.directory, manifest);
      } catch (error) {
        this.discard(newFiles);
        throw error;
      }
      const earlierDoubts = this.inDoubt.length;
      this.inDoubt.push(...newFiles);
      await installManifest(this.access.directory);
      this.discard(this.inDoubt.splice(0).slice(0, earlierDoubts));
      this.adopt(manifest);
    });
  }

  /** Removes files in the background. One that stays is removed at the next start. */
  discard(names: readonly string[]): void {
    const { directory } = this.access;
    for (const name of names) {
      const isEvidence = this.damage.evidence.has(name);
      this.removals
        .run(() => (isEvidence ? directory.rename(name, damagedName(name)) : directory.remove(name)))
        .catch((error: unknown) => this.log.warn(`cannot remove ${name}: ${messageOf(error)}`));
    }
  }

  /** Resolves once the files discarded so far are gone. */
  settled(): Promise<void> {
    return this.removals.run(() => {});
  }

  async close(): Promise<void> {
    for (const file of [...this.parts, ...this.segments]) file.release();
    await this.settled();
  }

  /** In one step, so that no reader sees a sample twice or not at all. */
  private adopt(manifest: Manifest): void {
    this.manifest = manifest;
    this.parts = this.reconcile(this.parts, manifest.parts, (entry) => new Part(this.access, entry));
    this.segments = this.reconcile(this.segments, manifest.segments, (entry) => new Segment(this.access, entry));
    this.tombstones = manifest.tombstones.map(tombstoneOf);
    if (manifest.cohorts && manifest.cohorts !== this.cohorts.entries) this.cohorts = new Cohorts(manifest.cohorts);
    const flushed = this.frozen.filter(({ number }) => number <= manifest.generation);
    this.frozen = this.frozen.slice(flushed.length);
    for (const { head, table, bytes } of flushed) {
      // What lies unused beyond one more such generation is let go, so that memory follows the active series.
      this.sparePages.splice(Math.ceil(bytes / SHARED_PAGE_BYTES));
      head.retire();
      table.retire();
    }
    this.discard(flushed.map(({ number }) => logName(number)));
    this.version++;
  }

  private reconcile<Entry extends FileEntry, File extends Shared & { readonly entry: Entry }>(
    files: readonly File[],
    entries: readonly Entry[],
    open: (entry: Entry) => File,
  ): File[] {
    const unlisted = new Map(files.map((file) => [file.entry.name, file]));
    const listed = entries.map((entry) => unlisted.get(entry.name) ?? open(entry));
    for (const { name } of entries) unlisted.delete(name);
    for (const [name, file] of unlisted) file.retire(() => this.discard([name]));
    return listed;
  }
}
