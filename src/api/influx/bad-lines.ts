import { excerptBytes, NEWLINE } from '../../receivers/lines/lines.js';
import type { Problem } from '../../receivers/lines/problem.js';

const MAX_LISTED = 100;

interface BadLine {
  readonly original_line: string;
  readonly line_number: number;
  readonly error_message: string;
}

/** The first lines of a body that were refused, as the v3 API lists them. */
export class BadLines {
  readonly listed: BadLine[] = [];
  private lineNumber = 1;
  private countedTo = 0;

  constructor(private readonly body: Buffer) {}

  readonly add = (start: number, end: number, { why }: Problem): void => {
    const { body, listed } = this;
    // A write that waited behind a deletion is read again.
    const isRepeat = listed.length > 0 && start <= this.countedTo;
    if (isRepeat || listed.length === MAX_LISTED) return;
    for (; this.countedTo < start; this.countedTo++) if (body[this.countedTo] === NEWLINE) this.lineNumber++;
    listed.push({ original_line: excerptBytes(body, start, end), line_number: this.lineNumber, error_message: why });
  };
}
