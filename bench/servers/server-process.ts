import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { ifInterrupted } from './interruption.js';
import { waitUntil } from './waiting.js';

/** The unit of the times in `/proc`, which Linux fixes whatever its own tick rate. */
const TICKS_PER_SECOND = 100;
const KEPT_OUTPUT_LENGTH = 1500;

/** A running program, and what Linux has counted of it. */
export class ServerProcess {
  private readonly child: ChildProcess;
  private readonly closed: Promise<void>;
  private ending?: string;
  private output = '';

  constructor([program, ...args]: readonly string[]) {
    // Settings in the environment would take a server off its defaults.
    const child = spawn(program, args, { env: { PATH: process.env.PATH }, stdio: ['ignore', 'pipe', 'pipe'] });
    const remember = (text: Buffer): void =>
      void (this.output = (this.output + String(text)).slice(-KEPT_OUTPUT_LENGTH));
    child.stdout.on('data', remember);
    child.stderr.on('data', remember);
    child.on('error', (error) => (this.output += error.message));
    if (child.pid !== undefined) child.on('exit', ifInterrupted('kill -KILL "$1"', String(child.pid)));
    this.child = child;
    this.closed = new Promise((resolve) =>
      child.on('close', (code, signal) => {
        this.ending = signal ?? `status ${code}`;
        resolve();
      }),
    );
  }

  /** User and system time since its start, of all threads, ended ones included. */
  cpuSeconds(): number {
    const stat = this.readProc('stat');
    const fieldsFromState = stat.slice(stat.lastIndexOf(')') + 2).split(' ');
    const [user, system] = fieldsFromState.slice(11, 13).map(Number);
    return (user + system) / TICKS_PER_SECOND;
  }

  peakResidentBytes(): number {
    return 1024 * Number(this.readProc('status').match(/^VmHWM:\s*(\d+) kB/m)?.[1]);
  }

  residentBytes(): number {
    return 1024 * Number(this.readProc('status').match(/^VmRSS:\s*(\d+) kB/m)?.[1]);
  }

  openDescriptors(): number {
    return readdirSync(`/proc/${this.child.pid}/fd`).length;
  }

  throwIfEnded(): void {
    if (this.ending !== undefined) throw new Error(`it ended with ${this.ending}. Its last output:\n${this.output}`);
  }

  /** Throws unless it stops cleanly. */
  async stop(): Promise<void> {
    this.child.kill('SIGTERM');
    await waitUntil('it to stop', 20, () => this.ending !== undefined);
    if (this.child.exitCode !== 0) this.throwIfEnded();
  }

  async kill(): Promise<void> {
    this.child.kill('SIGKILL');
    await this.closed;
  }

  private readProc(file: string): string {
    this.throwIfEnded();
    return readFileSync(`/proc/${this.child.pid}/${file}`, 'utf8');
  }
}

export async function freePort(): Promise<number> {
  const listener = createServer().listen(0, '127.0.0.1');
  await once(listener, 'listening');
  const { port } = listener.address() as AddressInfo;
  await once(listener.close(), 'close');
  return port;
}
