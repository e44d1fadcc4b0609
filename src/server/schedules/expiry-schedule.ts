import type { Logger } from 'pino';
import type { Retention } from '../../engine/retention/retention.js';
import { messageOf } from '../../model/errors.js';
import { Appointment } from './appointment.js';

/** Most runs find nothing due. */
const INTERVAL_MS = 5000;

/** Runs expiry now and from then on. Gives what ends that. */
export async function scheduleExpiry(retention: Retention, log: Logger): Promise<() => void> {
  if (!retention.isConfigured) return () => {};
  const appointment = await Appointment.load();
  let hasEnded = false;

  const run = async (): Promise<void> => {
    await retention.run('routine').catch((error: unknown) => {
      if (!hasEnded) log.error(`cannot roll up or expire: ${messageOf(error)}; what is affected is kept`);
    });
    if (!hasEnded) appointment.set(new Date(Date.now() + INTERVAL_MS), () => void run());
  };

  void run();
  return () => {
    hasEnded = true;
    appointment.cancel();
  };
}
