import type { ScheduledTask } from 'node-cron';
import type { Logger } from 'pino';
import type { Retention } from '../engine/retention/retention.js';
import { messageOf } from '../model/errors.js';

/** Most runs find nothing due. */
const INTERVAL_MS = 5000;
/** A clock that is set back would put off the appointment by as much. */
const LONGEST_WAIT_MS = 60_000;

/** Runs expiry now and from then on. Gives what ends that. */
export async function scheduleExpiry(retention: Retention, log: Logger): Promise<() => void> {
  if (!retention.isConfigured) return () => {};
  const { schedule } = await import('node-cron');
  let task: ScheduledTask | undefined;
  let timer: NodeJS.Timeout | undefined;
  let hasEnded = false;

  const cancel = (): void => {
    clearTimeout(timer);
    void task?.destroy();
    task = undefined;
  };
  const run = async (): Promise<void> => {
    cancel();
    await retention.run('routine').catch((error: unknown) => {
      if (!hasEnded) log.error(`cannot roll up or expire: ${messageOf(error)}; what is affected is kept`);
    });
    if (hasEnded) return;
    const start = (): void => void (task && run());
    task = schedule(appointment(new Date(Date.now() + INTERVAL_MS)), start, { timezone: 'UTC' });
    task.on('execution:missed', start);
    timer = setTimeout(start, LONGEST_WAIT_MS);
  };

  void run();
  return () => {
    hasEnded = true;
    cancel();
  };
}

/** One instant, not a repeating pattern: after a leap of the clock, node-cron would walk through every run it missed. */
function appointment(at: Date): string {
  return [at.getUTCSeconds(), at.getUTCMinutes(), at.getUTCHours(), at.getUTCDate(), at.getUTCMonth() + 1, '*'].join(
    ' ',
  );
}
