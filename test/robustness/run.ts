/** How many times the short run's inputs are tried. `npm run fuzz` sets it. */
export const ROUNDS = Number(process.env.FUZZ_ROUNDS ?? 1);
export const SEED = Number(process.env.FUZZ_SEED ?? 1);
/** A long run also tries the limits and the loads that are costly to reach. */
export const IS_LONG = ROUNDS > 1;
/** Only a hang takes this long. */
export const PATIENCE = { timeout: IS_LONG ? 900_000 + 10_000 * ROUNDS : 180_000 };
