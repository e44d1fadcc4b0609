import { spawnSync } from 'node:child_process';
import type { Connection } from '../clients/http.js';
import type { PanelClient } from '../clients/panels.js';
import type { Series } from '../data/series.js';

/** What the benchmark has to know about one of the products that it compares. */
export interface Contender {
  /** As `--servers` spells it. */
  readonly id: string;
  readonly name: string;
  readonly installAdvice: string;
  /** Whether it discards NaN samples by design. */
  readonly dropsNaN: boolean;
  readonly readyPath: string;
  readonly panels: PanelClient;
  /** Absent unless it takes Graphite, and Influx line protocol at `/write`. */
  readonly lines?: LineSupport;
  /** Undefined where it is not installed. */
  version(): string | undefined;
  commandLine(launch: Launch): string[];
  /** Resolves once everything sent is written out and merged. */
  compact(http: Connection, dataDir: string): Promise<void>;
  /** The same while writes go on, where `compact` would wait for those without end. */
  compactWhileWritten?(http: Connection): Promise<void>;
  /** Removes from a stopped server's directory the files that are not held against it. */
  discardUncounted?(dataDir: string): Promise<void>;
  /** Every sample of the series with this `instance` label. */
  read(http: Connection, instance: string): Promise<Series[]>;
}

export interface LineSupport {
  graphiteFlags(address: string): string[];
  /** How many it has taken, which a Graphite sender is never told. */
  graphiteSamples(http: Connection): Promise<number>;
}

export interface Launch {
  readonly dataDir: string;
  /** Host and port of the HTTP listener. */
  readonly address: string;
  readonly profileDir?: string;
}

/** What a program prints, or undefined if it is missing or fails. */
export function outputOf(program: string, ...args: string[]): string | undefined {
  const { status, stdout, stderr } = spawnSync(program, args, { encoding: 'utf8' });
  return status === 0 ? (stdout + stderr).trim() : undefined;
}

export function versionIn(text: string | undefined): string | undefined {
  return text?.match(/\d+\.\d+\.\d+/)?.[0];
}
