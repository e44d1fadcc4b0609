import { InputError } from '../../model/errors.js';
import { countOf, type Progress } from '../terminal/progress.js';

const MAX_SHOWN_PROBLEMS = 100;

/** Something that was left out or changed on the way, and what it is counted in. */
export type Loss = readonly [what: string, unit: string];

/** The input can be read in more than one way. It is never guessed at: the message names the flag that settles it. */
export class AmbiguityError extends InputError {
  override name = 'AmbiguityError';
}

/** Keeps account of all that did not arrive as it was, and says so on standard error. */
export class Ledger {
  problems = 0;
  /** The file or server that is being read. */
  source = '';
  private readonly losses = new Map<Loss, number>();

  constructor(readonly progress: Progress) {}

  /** Something that is refused, which makes the command fail in the end. */
  refuse(line: number | undefined, why: string): void {
    if (++this.problems <= MAX_SHOWN_PROBLEMS) this.progress.note(`${this.place(line)}: ${why}`);
    else if (this.problems === MAX_SHOWN_PROBLEMS + 1) this.progress.note('further problems are only counted');
  }

  count(loss: Loss, count = 1): void {
    if (count > 0) this.losses.set(loss, (this.losses.get(loss) ?? 0) + count);
  }

  /** How the input has been understood, where the user may have meant it otherwise. */
  remark(text: string): void {
    this.progress.note(`${this.source}: ${text}`);
  }

  ambiguity(line: number | undefined, question: string): AmbiguityError {
    return new AmbiguityError(`${this.place(line)}: ${question}`);
  }

  showLosses(): void {
    for (const [[what, unit], count] of this.losses) this.progress.note(`warning: ${what}: ${countOf(count, unit)}`);
  }

  private place(line: number | undefined): string {
    return line === undefined ? this.source : `${this.source}, line ${line}`;
  }
}
