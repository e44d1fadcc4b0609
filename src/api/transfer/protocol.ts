// What the routes and the commands that call them agree on.

export const IMPORT_PATH = '/api/v1/import';
export const EXPORT_PATH = '/api/v1/export';

/** The status of an import of which something was refused. The rest has been stored. */
export const PARTLY_REFUSED = 422;

export interface ImportAnswer {
  readonly samples: number;
  /** A line that cannot be read counts as one. */
  readonly refused: number;
  /** The first few of each kind. Each begins with its line, or with the key of its series. */
  readonly problems: readonly string[];
}
