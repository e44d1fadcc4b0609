import { InputError, quote } from '../../model/errors.js';
import { Appointment, LONGEST_WAIT_MS } from './appointment.js';

/** An appointment for a second that passes while it is being made would wait for a year. */
const LATENESS_MS = 1000;

/** The times of a cron pattern, in UTC. Those that pass during a run are skipped, and a leap of the clock gives one run. */
export class CronSchedule {
  private hasEnded = false;

  private constructor(
    private readonly pattern: string,
    private readonly appointment: Appointment,
  ) {}

  static async read(pattern: string, flag: string): Promise<CronSchedule> {
    const schedule = new CronSchedule(pattern, await Appointment.load());
    try {
      schedule.next();
    } catch {
      throw new InputError(`${flag}: ${quote(pattern)} is not a cron pattern that ever comes due, such as "0 3 * * *"`);
    }
    return schedule;
  }

  /** `work` must not reject. */
  start(work: () => Promise<void>): void {
    const waitUntil = (due: number): void => {
      if (this.hasEnded) return;
      const arrive = (): void => {
        if (Date.now() < due) waitUntil(Math.min(due, this.next()));
        else void work().then(() => waitUntil(this.next()));
      };
      this.appointment.set(new Date(due), arrive, Math.min(due - Date.now() + LATENESS_MS, LONGEST_WAIT_MS));
    };
    waitUntil(this.next());
  }

  end(): void {
    this.hasEnded = true;
    this.appointment.cancel();
  }

  private next(): number {
    const task = this.appointment.cron.createTask(this.pattern, () => {}, { timezone: 'UTC' });
    try {
      return task.getNextRuns(1)[0].getTime();
    } finally {
      void task.destroy();
    }
  }
}
