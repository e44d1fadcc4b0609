import { DamageError } from '../../../model/errors.js';
import type { SerialQueue } from '../../../model/serial-queue.js';
import type { Contents } from '../contents/contents.js';
import { damagedName, isSegment } from '../disk/file-names.js';
import type { Output } from '../jobs/job.js';
import type { Manifest } from '../contents/manifest.js';
import { DAMAGED_LABEL } from '../registry/salvage.js';
import type { SegmentEntry } from '../registry/segment-format.js';
import type { DamageReport, Log } from '../../report.js';
import { Chore } from './chore.js';
import type { Workshop } from './workshop.js';

const LONGEST_RETRY_MS = 8000;

/** Replaces a segment as soon as damage is found in it, since every search and every new series needs all segments. */
export class SegmentMender {
  readonly chore: Chore;

  constructor(
    private readonly contents: Contents,
    private readonly workshop: Workshop,
    /** Shared with the merges of segments, which read them all. */
    segmentJobs: SerialQueue,
    private readonly damage: DamageReport,
    private readonly log: Log,
  ) {
    const work = (): Promise<void> => segmentJobs.run(() => this.mendAll());
    this.chore = new Chore({ purpose: 'mend the index of series', work, longestRetryMs: LONGEST_RETRY_MS, log });
    damage.onFound = () => this.chore.request();
    if (damage.files.size > 0) this.chore.request();
  }

  /** Resolves once a read of series that has failed is worth repeating, and else throws its error. */
  async recoverFrom(error: unknown): Promise<void> {
    if (!(error instanceof DamageError && isSegment(error.file))) throw error;
    if (this.chore.fault === undefined) await this.chore.run().catch(() => {});
    if (this.contents.manifest.segments.some(({ name }) => name === error.file)) throw error;
  }

  private async mendAll(): Promise<void> {
    for (const segment of this.contents.manifest.segments) {
      if (this.damage.files.has(segment.name)) await this.mend(segment);
    }
  }

  private async mend(segment: SegmentEntry): Promise<void> {
    const { name, series } = segment;
    const replace = (manifest: Manifest, { segments, marked }: Output): Manifest => {
      if (marked !== 0) this.damage.evidence.add(name);
      return {
        ...manifest,
        segments: manifest.segments.flatMap((other) => (other === segment ? segments : other)),
        series: Math.max(0, manifest.series - (segments.length === 0 ? series : 0)),
      };
    };
    const { segments, marked } = await this.workshop.carryOut({ kind: 'mend segment', segment }, replace);
    const kept = `it is kept as ${damagedName(name)}`;
    if (segments.length === 0) {
      for (const generation of this.contents.generations) generation.series = Math.max(0, generation.series - series);
      this.log.error(`${name} is beyond repair, and its ${series} series are left out; ${kept}`);
    } else if (marked === 0) {
      this.log.warn(`${name} has been rebuilt as ${segments[0].name}, with all of its series`);
    } else {
      this.log.error(`${name} has been rebuilt, but ${marked} series now go by the label ${DAMAGED_LABEL}; ${kept}`);
    }
  }
}
