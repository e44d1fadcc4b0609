import type { DamageError } from '../model/errors.js';

export interface Log {
  warn(message: string): void;
  error(message: string): void;
}

/** Remembers the files in which damage has been found, and logs each once. */
export class DamageReport {
  readonly files = new Set<string>();

  constructor(private readonly log: Log) {}

  readonly note = (damage: DamageError): void => {
    if (!this.files.has(damage.file)) this.log.error(damage.message);
    this.files.add(damage.file);
  };
}
