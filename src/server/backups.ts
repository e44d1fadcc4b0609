import type { Logger } from 'pino';
import type { BackupService } from '../api/admin/backup.js';
import { BackupDirectory, type BackupReport } from '../backup/backup-directory.js';
import { Copier, type Sources } from '../backup/copier.js';
import { sendBackup, type Send } from '../backup/transfer.js';
import { InputError, messageOf, UnavailableError } from '../model/errors.js';
import { CronSchedule } from './schedules/cron-schedule.js';
import type { Settings } from './settings/settings.js';

/** A server's backups: those in its own directory, asked for or scheduled, and those that a caller takes away. */
export class Backups implements BackupService {
  readonly status = { failures: 0, lastSuccess: 0, isFailing: false };
  private readonly copier: Copier;
  private readonly directory: BackupDirectory | undefined;
  private readonly stopping = new AbortController();
  private readonly running = new Set<Promise<unknown>>();
  private schedule: CronSchedule | undefined;

  constructor(
    sources: Sources,
    private readonly settings: Settings,
    private readonly log: Logger,
  ) {
    this.copier = new Copier(sources);
    this.directory = settings.backupDir === undefined ? undefined : BackupDirectory.at(settings.backupDir);
  }

  async start(): Promise<void> {
    const { backupSchedule, backupKeep } = this.settings;
    if (!this.directory) {
      if ((backupSchedule ?? backupKeep) === undefined) return;
      throw new InputError('--backup-schedule and --backup-keep need --backup-dir');
    }
    this.copier.checkCoverage();
    // A disk that is missing is no reason to take no samples.
    await this.recall(this.directory).catch((error: unknown) => this.log.warn(messageOf(error)));
    if (backupSchedule === undefined) return;
    this.schedule = await CronSchedule.read(backupSchedule, '--backup-schedule');
    // A failure has been logged and counted.
    this.schedule.start(async () => void (await this.take().catch(() => {})));
  }

  async take(): Promise<BackupReport> {
    const { directory, copier, log } = this;
    copier.checkCoverage();
    if (!directory) throw new InputError('this server has no --backup-dir: give gaugehouse backup a directory');
    const report = await this.track(
      directory.addAlone((sink) => copier.copyTo(sink, this.stopping.signal), this.settings.backupKeep),
    );
    const { name, warning, ...figures } = report;
    log.info(figures, `took the backup ${name}`);
    if (warning !== undefined) log.warn(warning);
    return report;
  }

  async send(held: Iterable<string>, send: Send): Promise<void> {
    this.copier.checkCoverage();
    await this.track(sendBackup((sink) => this.copier.copyTo(sink, this.stopping.signal), held, send));
  }

  /** Gives up a backup that is under way. */
  async close(): Promise<void> {
    this.schedule?.end();
    this.stopping.abort(new UnavailableError('the server is stopping'));
    await Promise.allSettled(this.running);
  }

  /** So that an alert on the age of the last backup does not fire at each restart. */
  private async recall(directory: BackupDirectory): Promise<void> {
    await directory.checkUsable();
    const newest = (await directory.names()).at(-1);
    if (newest !== undefined) this.status.lastSuccess = Date.parse(directory.read(newest).time);
  }

  private async track<Result>(work: Promise<Result>): Promise<Result> {
    this.running.add(work);
    try {
      const result = await work;
      this.status.lastSuccess = Date.now();
      this.status.isFailing = false;
      return result;
    } catch (error) {
      this.status.failures++;
      this.status.isFailing = true;
      this.log.error(`a backup has failed: ${messageOf(error)}`);
      throw error;
    } finally {
      this.running.delete(work);
    }
  }
}
