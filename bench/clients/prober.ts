import { fork } from 'node:child_process';
import { once } from 'node:events';
import { fileURLToPath } from 'node:url';

const PROCESS = fileURLToPath(new URL('prober-process.ts', import.meta.url));

/** The longest, in milliseconds. */
export interface Waits {
  readonly probe: number;
  readonly write: number;
}

/** Does some work, and tells how long probes and writes had to wait meanwhile. */
type Watch = (work: () => Promise<unknown>) => Promise<Waits>;

/** The probes come from a process of their own, so that the benchmark's other work is not taken for the server's. */
export async function withProber<T>(port: number, probePath: string, use: (watch: Watch) => Promise<T>): Promise<T> {
  const prober = fork(PROCESS, [String(port), probePath]);
  const ended = once(prober, 'exit').then(() => Promise.reject(new Error('a probe or a write failed')));
  const answer = async (): Promise<Waits> => (await Promise.race([once(prober, 'message'), ended]))[0] as Waits;
  const takeWaits = (): Promise<Waits> => (prober.send('report'), answer());
  try {
    await answer();
    return await use(async (work) => {
      await takeWaits();
      await work();
      return takeWaits();
    });
  } finally {
    prober.kill();
  }
}
