import { DamageError } from '../../../model/errors.js';
import type { Contents } from '../contents/contents.js';
import type { Directory } from '../disk/directory.js';
import { jobOf } from '../disk/file-names.js';
import type { Job, Output, RunJob } from '../jobs/job.js';
import { filesOf, type Manifest } from '../contents/manifest.js';
import type { DamageReport } from '../../report.js';
import { mayHide } from '../parts/tombstone.js';

/** Has jobs done, and makes their files part of the store: all of a job's files, or none. */
export class Workshop {
  private nextJob: number;

  constructor(
    private readonly contents: Contents,
    private readonly directory: Directory,
    private readonly runJob: RunJob,
    private readonly damage: DamageReport,
  ) {
    this.nextJob = contents.manifest.nextJob;
  }

  async carryOut(
    job: Job,
    edit: (manifest: Manifest, output: Output) => Manifest,
    signal?: AbortSignal,
  ): Promise<Output> {
    signal?.throwIfAborted();
    const output = await this.produce(job, this.nextJob++, signal);
    for (const { damage } of output.shortfalls ?? []) {
      if (damage) this.damage.note(new DamageError(damage.file, damage.problem));
    }
    await this.contents.commit((current) => {
      const manifest = edit(current, output);
      const tombstones = manifest.tombstones.filter((hole) => manifest.parts.some((part) => mayHide(hole, part)));
      return { ...manifest, tombstones, nextJob: this.nextJob };
    }, filesOf(output));
    return output;
  }

  private async produce(job: Job, number: number, signal?: AbortSignal): Promise<Output> {
    try {
      return await this.runJob(job, number, signal);
    } catch (error) {
      if (error instanceof DamageError) this.damage.note(error);
      const names = await this.directory.list().catch(() => []);
      this.contents.discard(names.filter((name) => jobOf(name) === number));
      throw error;
    }
  }
}
