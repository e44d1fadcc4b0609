import type { Cycle } from './cycle.js';
import { countUpTo, DAY, floorDivide } from './microseconds.js';
import type { Pattern } from './pattern.js';
import type { Units } from './resolution.js';

const AT_START = [0n];

/** The slots that a cycle and a pattern mark in wall time, numbered without end in both directions. */
export class Grid {
  private readonly slotsPerUnit: bigint;

  constructor(
    private readonly units: Units,
    private readonly cycle: Cycle,
    private readonly pattern: Pattern | undefined,
    /** How many units a slot lasts where there is no pattern. */
    private readonly lasts: bigint,
  ) {
    this.slotsPerUnit = BigInt(this.offsetsIn(0n).length);
  }

  /** The last slot that starts at or before this time. */
  slotAt(wall: bigint): bigint {
    const rank = this.cycle.rankAt(this.units.unitAt(wall));
    if (!this.pattern) return rank;
    const unit = this.cycle.unitOf(rank);
    return rank * this.slotsPerUnit + BigInt(countUpTo(this.offsetsIn(unit), wall - this.units.startOf(unit)) - 1);
  }

  startOf(slot: bigint): bigint {
    const rank = floorDivide(slot, this.slotsPerUnit);
    const unit = this.cycle.unitOf(rank);
    return this.units.startOf(unit) + this.offsetsIn(unit)[Number(slot - rank * this.slotsPerUnit)];
  }

  /** A slot of a pattern lasts until the next one, or the end of its day if that comes first. */
  endOf(slot: bigint): bigint {
    if (!this.pattern) return this.units.startOf(this.cycle.unitOf(slot) + this.lasts);
    const midnight = (floorDivide(this.startOf(slot), DAY) + 1n) * DAY;
    const next = this.startOf(slot + 1n);
    return next < midnight ? next : midnight;
  }

  private offsetsIn(unit: bigint): readonly bigint[] {
    return this.pattern?.offsetsIn(unit) ?? AT_START;
  }
}
