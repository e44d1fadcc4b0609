/** Milliseconds since 1970. Both ends are included, and one that is left out is open. */
export interface Period {
  readonly from?: number;
  readonly to?: number;
}

export interface WriteOptions {
  /** By default, whether there is an encryption key. */
  readonly encrypt?: boolean;
}

/** Names come in the order of their code points, on every database. */
export interface ListOptions {
  /** Only names that begin so. */
  readonly prefix?: string;
  /** Only names that come after this one. */
  readonly after?: string;
  readonly limit?: number;
}
