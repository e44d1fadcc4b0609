import { printable } from './printable.js';

const TERMINAL_INTERVAL_MS = 200;
const LOG_INTERVAL_MS = 10_000;
const ERASE_LINE = '\r\x1b[K';

interface ProgressOptions {
  /** Leaves out the progress and the summary, but no note. */
  readonly quiet?: boolean;
  readonly stream?: { write(text: string): unknown; readonly isTTY?: boolean; readonly columns?: number };
  readonly now?: () => number;
}

/** Shows how far long work has come, on standard error: one changing line on a terminal, and now and then in a log. */
export class Progress {
  private readonly stream: NonNullable<ProgressOptions['stream']>;
  private readonly now: () => number;
  private readonly began: number;
  private shownAt: number;
  private hasLine = false;

  constructor(private readonly options: ProgressOptions = {}) {
    this.stream = options.stream ?? process.stderr;
    this.now = options.now ?? (() => performance.now());
    this.began = this.shownAt = this.now();
  }

  /** May be called as often as one likes. `share` is the part that is done, from 0 to 1, where that is known. */
  update(status: string, share?: number): void {
    const { isTTY, columns } = this.stream;
    const now = this.now();
    if (this.options.quiet || now - this.shownAt < (isTTY ? TERMINAL_INTERVAL_MS : LOG_INTERVAL_MS)) return;
    this.shownAt = now;
    const line = printable(status) + outlook(now - this.began, share);
    this.stream.write(isTTY ? ERASE_LINE + line.slice(0, (columns || 80) - 1) : `${line}\n`);
    this.hasLine = isTTY === true;
  }

  /** A line that stays, such as a warning. */
  note(text: string): void {
    this.clear();
    this.stream.write(`${printable(text)}\n`);
  }

  /** Ends with a summary, to which the time taken is added. */
  finish(summary: string): void {
    if (!this.options.quiet) this.note(`${summary} in ${formatElapsed(this.now() - this.began)}`);
  }

  /** Takes the changing line away, so that an error does not run into it. */
  clear(): void {
    if (this.hasLine) this.stream.write(ERASE_LINE);
    this.hasLine = false;
  }
}

/** `1 sample`, `12,000 samples`. */
export function countOf(count: number, one: string, many = one.endsWith('series') ? one : `${one}s`): string {
  return `${count.toLocaleString('en-US')} ${count === 1 ? one : many}`;
}

function outlook(elapsed: number, share = 0): string {
  if (!(share > 0 && share <= 1)) return '';
  return ` (${Math.floor(share * 100)}%, about ${formatElapsed((elapsed * (1 - share)) / share)} left)`;
}

function formatElapsed(milliseconds: number): string {
  const seconds = milliseconds / 1000;
  if (seconds < 100) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return seconds < 6000 ? `${Math.round(seconds / 60)} min` : `${(seconds / 3600).toFixed(1)} h`;
}
