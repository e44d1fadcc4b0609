import type { ScheduledTask } from 'node-cron';

/** A clock that is set back would put off an appointment by as much. */
export const LONGEST_WAIT_MS = 60_000;

/** A call that is to come at one time. After a leap of the clock, a repeating pattern would replay every run it missed. */
export class Appointment {
  private task: ScheduledTask | undefined;
  private timer: NodeJS.Timeout | undefined;

  private constructor(readonly cron: typeof import('node-cron')) {}

  static async load(): Promise<Appointment> {
    return new Appointment(await import('node-cron'));
  }

  /** Calls `arrive` once: at that second, or after the longest wait if that comes first. */
  set(at: Date, arrive: () => void, longestWaitMs = LONGEST_WAIT_MS): void {
    this.cancel();
    const once = (): void => {
      if (this.task !== task) return;
      this.cancel();
      arrive();
    };
    const fields = [at.getUTCSeconds(), at.getUTCMinutes(), at.getUTCHours(), at.getUTCDate(), at.getUTCMonth() + 1];
    const task = (this.task = this.cron.schedule(`${fields.join(' ')} *`, once, { timezone: 'UTC' }));
    task.on('execution:missed', once);
    this.timer = setTimeout(once, longestWaitMs);
  }

  cancel(): void {
    clearTimeout(this.timer);
    void this.task?.destroy();
    this.task = undefined;
  }
}
