import { DamageError, messageOf } from '../model/errors.js';

/** What a check of a directory has found so far. */
export class Findings {
  files = 0;
  bytes = 0;
  /** By file, what is wrong with it. */
  readonly problems = new Map<string, string>();
  /** What a user should know besides. */
  readonly notes: string[] = [];

  constructor(private readonly onProgress: (bytes: number) => void = () => {}) {}

  /** A file that cannot be read is a finding, and no reason to leave the others unchecked. */
  async check<Result>(name: string, read: () => Result | Promise<Result>): Promise<Result | undefined> {
    this.files++;
    try {
      return await read();
    } catch (error) {
      this.problems.set(name, error instanceof DamageError ? error.problem : messageOf(error));
      return undefined;
    }
  }

  count(bytes: number): void {
    this.onProgress((this.bytes += bytes));
  }
}
