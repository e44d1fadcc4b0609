import type { FloatHistogram } from './float-histogram.js';
import { middleOf, shareBelow, spreadsOf, type Spread } from './interpolation.js';
import { boundOf, COUNT, isCustom, SUM } from './layout.js';

/** The observations below a cut, or above it. If any go, the sum of the rest is estimated from their buckets. */
export function trim(histogram: FloatHistogram, keep: 'below' | 'above', cut: number): FloatHistogram {
  const { layout, hint } = histogram;
  if (cut === (keep === 'below' ? Infinity : -Infinity)) return histogram;
  const numbers = histogram.numbers.map(() => 0);
  let trimmed = false;
  for (const spread of spreadsOf(histogram)) {
    // Nothing is known to lie above a negative cut in a custom bucket that has no lower end.
    const bottomless = isCustom(layout) && spread.upper === boundOf(layout, 0);
    const unknown = bottomless && (spread.upper === Infinity || (keep === 'above' && cut < 0 && cut < spread.upper));
    const share = unknown || !Number.isFinite(cut) ? 0 : keptShare(spread, keep, cut);
    trimmed ||= share < 1;
    if (share === 0) continue;
    numbers[COUNT] += numbers[spread.slot] = spread.count * share;
    numbers[SUM] += spread.count * share * keptMiddle(spread, keep, cut);
  }
  return trimmed ? { layout, numbers, hint } : histogram;
}

function keptShare(spread: Spread, keep: 'below' | 'above', cut: number): number {
  if (keep === 'below') return cut >= spread.upper ? 1 : cut <= spread.lower ? 0 : shareBelow(spread, cut);
  return cut <= spread.lower ? 1 : cut >= spread.upper ? 0 : 1 - shareBelow(spread, cut);
}

function keptMiddle(spread: Spread, keep: 'below' | 'above', cut: number): number {
  const lower = keep === 'above' ? Math.max(spread.lower, cut) : spread.lower;
  const upper = keep === 'below' ? Math.min(spread.upper, cut) : spread.upper;
  return lower === -Infinity ? upper : upper === Infinity ? lower : middleOf(lower, upper, spread.logarithmic);
}
