/** Room for a dashboard variable that lists tens of thousands of hosts. */
export const MAX_QUERY_LENGTH = 1 << 20;
/** Parsing cannot be interrupted. */
export const MAX_TOKENS = 50_000;
/** Of a list of matchers, label names or arguments, which is gone through for every series. */
export const MAX_LIST_LENGTH = 1000;
/** Each operator of a chain such as `a or b or c` is a level too. */
export const MAX_NESTING = 500;
/** Of a query, or of a subquery over the whole range of its query: two years of minutes. */
export const MAX_STEPS = 1_100_000;
/** Of a value that `label_replace` or `label_join` makes. Nested, they could double it at every level. */
export const MAX_MADE_LABEL_LENGTH = 1 << 16;
/** The size of `label_replace`'s compiled pattern times the length of a value, since one match cannot be interrupted. */
export const MAX_MATCH_WORK = 1 << 23;
