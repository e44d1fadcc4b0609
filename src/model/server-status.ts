/** The `job` label of the series that a server stores about itself. */
export const SELF_JOB = 'gaugehouse-self';

/** The answer of `GET /api/v1/status/server`. */
export interface ServerStatus {
  readonly version: string;
  /** The server's clock, in milliseconds since 1970. */
  readonly time: number;
  readonly startedAt: number;
  /** The `instance` label of its own metrics, unless it stores none. */
  readonly instance?: string;
  /** The open listeners, by the names of their flags. */
  readonly listeners: Readonly<Partial<Record<string, { readonly host: string; readonly port: number }>>>;
  /** Whether HTTP and Redis clients need a token, and whether they need TLS. */
  readonly guarded: boolean;
  readonly tls: boolean;
  /** Whether it holds no series but those of `SELF_JOB`. */
  readonly empty: boolean;
  readonly series: number;
  readonly diskBytes: number;
  readonly headBytes: number;
  readonly damagedFiles: number;
  readonly damagedFileNames: readonly string[];
  /** Whether the last backup since the start has failed. */
  readonly backupFailed: boolean;
  readonly writable: boolean;
  readonly protocols: readonly ProtocolStatus[];
}

export interface ProtocolStatus {
  readonly name: string;
  /** Samples taken, over about the last minute. */
  readonly perSecond: number;
  /** Samples since the start. */
  readonly taken: number;
  readonly refused: number;
}
