import type { RefusalReason } from '../model/refusals.js';

interface RecentRefusal {
  readonly time: number;
  readonly reason: RefusalReason;
  /** What was refused and why. */
  readonly message: string;
}

const KEPT_PER_REASON = 10;
const RENEWAL_MS = 1000;

/** One protocol's latest refusals. Each reason has places of its own, so that a flood of one hides no other. */
export class RecentRefusals {
  private readonly byReason = new Map<RefusalReason, RecentRefusal[]>();

  /** A place is given anew at most once a second, so a flood costs next to no text. */
  note(reason: RefusalReason, explain: () => string): void {
    const time = Date.now();
    let kept = this.byReason.get(reason);
    if (!kept) this.byReason.set(reason, (kept = []));
    if (kept.length === KEPT_PER_REASON) {
      if (Math.abs(time - kept[0].time) < RENEWAL_MS) return;
      kept.shift();
    }
    kept.push({ time, reason, message: explain() });
  }

  list(): RecentRefusal[] {
    return [...this.byReason.values()].flat();
  }
}
