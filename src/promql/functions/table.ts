import { ABSENCE } from './absence.js';
import { CLOCK } from './clock.js';
import { COUNTERS } from './counters.js';
import { HISTOGRAM_ESTIMATES } from './histogram-estimates.js';
import { HISTOGRAM_PARTS } from './histogram-parts.js';
import { INFO } from './info.js';
import { LABELS } from './labels.js';
import { MATH } from './math.js';
import { OVER_TIME } from './over-time.js';
import { SCALARS } from './scalars.js';
import { SORTING } from './sorting.js';
import { TRENDS } from './trends.js';

export const FUNCTIONS = new Map(
  Object.entries({
    ...ABSENCE,
    ...CLOCK,
    ...COUNTERS,
    ...HISTOGRAM_ESTIMATES,
    ...HISTOGRAM_PARTS,
    ...INFO,
    ...LABELS,
    ...MATH,
    ...OVER_TIME,
    ...SCALARS,
    ...SORTING,
    ...TRENDS,
  }),
);
