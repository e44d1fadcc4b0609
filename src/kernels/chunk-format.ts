// What the encoder and the decoder must agree on. Stored data depends on all of it: see docs/chunk-encoding.md.

// A staged column's first byte is one of these forms, plus a flag for each stage that shortened it.
/** Integers over a power of ten, give or take some units in the last place: counters and most gauges. */
export const DECIMAL = 0x10;
/** Decimals that were rounded to 32-bit floats: sensors. */
export const SINGLE_DECIMAL = 0x18;
/** The two words of each float as integers: ratios, averages and other results of arithmetic. */
export const BINARY = 0x20;

/** Values that often stay as they are. */
export const RUNS = 1;
/** Few distinct values that lie far apart: states, limits, simple fractions. */
export const DICTIONARY = 2;
/** Stale markers and other values that do not fit the form. */
export const PATCHES = 4;

/** 10²² is the last power of ten that a double holds exactly. */
export const MAX_DIGITS = 22;
export const MAX_ENTRIES = 256;
export const STALE_MARKER: i64 = 0x7ff0000000000002;

// The predictors of a list of integers.
/** Noise around a fixed level: durations, queue lengths. */
export const LEVEL = 0;
/** Noise around a straight line: the times of a scrape that is sometimes late but keeps its schedule. */
export const LINE = 1;
/** Each element starts from the last: counters, and gauges that wander. */
export const DELTA = 2;
/** Each step resembles the last: smooth curves, and counters whose rate drifts. */
export const CURVE = 3;
export const PREDICTORS = 4;

// The layouts of residuals.
/** Every value of a range is as likely as any other: even noise, and lists too short to learn from. */
export const FLAT = 0;
/** Sign and leading bits are a token whose frequency is learnt, and lower bits are noise: most data. */
export const MODELLED = 1;
/** Where the few that are not zero stand, and what they are: steady counters, punctual scrapes. */
export const SPARSE = 2;
export const LAYOUTS = 3;
/** A flat value too wide for one choice gives its low bits to a second. */
export const FLAT_LOW_BITS = 16;

// The model of tokens.
export const MAX_TOKENS = 1024;
export const REPEAT_WEIGHT = 2;
/** Weights are halved when their sum passes this plus the number of tokens, to follow data that changes its habits. */
export const MAX_TOTAL = 512;

// The range coder.
export const MIN_RANGE: u64 = 0x100000000;
/** The most bits that one choice may carry. */
export const CHOICE_BITS = 24;

/** How many low bits of a residual follow its token as they are. */
export function noiseBitsOf(token: i32, precision: i32): i32 {
  return max(((token + 1) >> (precision + 1)) - 1, 0);
}
