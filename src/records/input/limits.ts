const MIB = 2 ** 20;

/** Of a namespace, a category, a name or an item, as UTF-8. */
export const MAX_NAME_BYTES = 4096;
/** Of a value, an event or a whole state, as JSON. */
export const MAX_VALUE_BYTES = 4 * MIB;
/** Of arrays and objects inside one another. */
export const MAX_DEPTH = 100;
/** Values that are set or got in one call, and events that are applied in one. */
export const MAX_BATCH = 10_000;
/** Records of a timeline that are added in one batch, and records, versions or events in one page. */
export const MAX_RECORDS = 200_000;
export const DEFAULT_PAGE_LENGTH = 10_000;
/** A page ends with the record that brings it to this size. */
export const MAX_PAGE_BYTES = 16 * MIB;
export const MAX_BATCH_BYTES = 32 * MIB;
/** Appends, deletions and expectations in one atomic change of the log. */
export const MAX_CHANGE_STEPS = 500_000;
export const MAX_CHANGE_BYTES = 64 * MIB;
/** Of the values that are got in one call. */
export const MAX_READ_BYTES = 64 * MIB;
/** Steps of a period that is searched for missing versions. */
export const MAX_STEPS = 1_000_000;
/** How long a call waits for the database, unless the caller says otherwise. */
export const DEFAULT_TIMEOUT_MS = 10_000;
/** The longest that a timer can wait. */
export const MAX_TIMEOUT_MS = 2 ** 31 - 1;
