const MIB = 2 ** 20;

/** Of a namespace, a category, a name or an item, as UTF-8. */
export const MAX_NAME_BYTES = 4096;
/** Of a value, an event or a whole state, as JSON. */
export const MAX_VALUE_BYTES = 4 * MIB;
/** Of arrays and objects inside one another. */
export const MAX_DEPTH = 100;
/** Values that are set or got in one call, and events that are applied in one. */
export const MAX_BATCH = 10_000;
/** Appends, deletions and expectations in one atomic change of the log. */
export const MAX_CHANGE_STEPS = 500_000;
export const MAX_CHANGE_BYTES = 64 * MIB;
/** Steps of a period that is searched for missing versions. */
export const MAX_STEPS = 1_000_000;
/** How long a call waits for the database, unless the caller says otherwise. */
export const DEFAULT_TIMEOUT_MS = 10_000;
