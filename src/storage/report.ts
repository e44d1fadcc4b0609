import type { DamageError } from '../model/errors.js';

export interface Log {
  warn(message: string): void;
  error(message: string): void;
}

/** Remembers the files in which damage has been found, and logs each once. */
export class DamageReport {
  readonly files = new Set<string>();
  /** Those that have lost something, and are renamed instead of removed when the store is done with them. */
  readonly evidence = new Set<string>();
  onFound = (): void => {};

  constructor(private readonly log: Log) {}

  readonly note = (damage: DamageError): void => {
    if (this.files.has(damage.file)) return;
    this.log.error(damage.message);
    this.files.add(damage.file);
    this.onFound();
  };
}
