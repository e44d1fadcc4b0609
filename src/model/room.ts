import { getHeapStatistics } from 'node:v8';

/** What this process's objects may take in all, which `--max-old-space-size` sets. */
export const HEAP_BYTES = getHeapStatistics().heap_size_limit;

/** Claims up to this share of a room are small. They have a reserve, so that large ones never shut them out. */
const SMALL_SHARE = 1 / 128;
const RESERVE_SHARE = 1 / 4;

/**
 * Memory that many clients share. The eldest large claim always fits and is not counted, so that one client can go as
 * far as its own limit, and under any overload one of them gets through.
 */
export class Room {
  private used = 0;
  private readonly claims = new Set<Claim>();
  /** In the order in which they became large. */
  private readonly large = new Set<Claim>();
  private readonly waiting = new Map<Claim, { readonly size: number; readonly proceed: () => void }>();

  constructor(readonly capacity: number) {}

  /** Makes room, if need be, at the cost of the claims that can give way. If that is not enough, nothing changes. */
  resize(claim: Claim, size: number): boolean {
    while (size > claim.size && !this.fits(claim, size)) {
      const loser = this.costliest(claim, size);
      if (loser === claim) return false;
      this.set(loser, 0);
      loser.giveWay?.();
    }
    this.set(claim, size);
    return true;
  }

  async waitFor(claim: Claim, size: number): Promise<void> {
    if (this.resize(claim, size)) return;
    if (this.isLarge(size)) this.large.add(claim);
    await new Promise<void>((proceed) => this.waiting.set(claim, { size, proceed }));
  }

  private isLarge(size: number): boolean {
    return size > this.capacity * SMALL_SHARE;
  }

  private fits(claim: Claim, size: number): boolean {
    const total = this.used - claim.size + size;
    if (total <= this.capacity) return true;
    const [eldest] = this.large;
    if (!this.isLarge(size)) return total - (eldest?.size ?? 0) <= this.capacity * (1 + RESERVE_SHARE);
    return !eldest || eldest === claim || total - eldest.size <= this.capacity;
  }

  /** Who has held the most for the longest: a client that has stalled, and not one that has just come. */
  private costliest(asker: Claim, size: number): Claim {
    const now = performance.now();
    const costOf = (claim: Claim, held: number): number => held * (1 + (claim.size > 0 ? now - claim.since : 0));
    let [loser, most] = [asker, costOf(asker, size)];
    for (const claim of this.claims) {
      if (claim.giveWay && costOf(claim, claim.size) > most) [loser, most] = [claim, costOf(claim, claim.size)];
    }
    return loser;
  }

  private set(claim: Claim, size: number): void {
    if (size === claim.size) return;
    const shrinks = size < claim.size;
    if (shrinks || claim.size === 0) claim.since = performance.now();
    this.used += size - claim.size;
    claim.size = size;
    if (size > 0) this.claims.add(claim);
    else this.claims.delete(claim);
    if (this.isLarge(size)) this.large.add(claim);
    else this.large.delete(claim);
    if (shrinks) this.admitWaiting();
  }

  private admitWaiting(): void {
    for (const [claim, { size, proceed }] of this.waiting) {
      if (!this.fits(claim, size)) continue;
      this.waiting.delete(claim);
      this.set(claim, size);
      proceed();
    }
  }
}

/** One client's part of a room. */
export class Claim {
  size = 0;
  /** When it last held less than before, or nothing. */
  since = 0;

  constructor(
    readonly room: Room,
    /** While this is set, the room may take the claim back for another, and then calls it. */
    public giveWay?: () => void,
  ) {}

  /** Gives false, and stays as it is, if there is no room. */
  resize(size: number): boolean {
    return this.room.resize(this, size);
  }

  /** Resolves once it has that size. */
  waitFor(size: number): Promise<void> {
    return this.room.waitFor(this, size);
  }

  release(): void {
    this.resize(0);
  }
}
