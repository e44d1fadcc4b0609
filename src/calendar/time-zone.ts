import { LRUCache } from 'lru-cache';
import { InputError, quote } from '../model/errors.js';
import { readOffset, ZoneRules, type Shift } from './zone-rules.js';

/**
 * Maps instants to wall times and back, in milliseconds. Both directions keep order, though clocks do not:
 * a time that comes twice is its first coming, and one that is skipped is the moment of the jump.
 */
export class TimeZone {
  constructor(
    readonly name: string,
    private readonly shiftNear: (instant: number) => Shift,
  ) {}

  offsetAt(instant: number): number {
    const { at, before, after } = this.shiftNear(instant);
    return instant < at ? before : after;
  }

  /** The first instant at which the clock shows this time or a later one. */
  reaches(wall: number): number {
    const { at, before, after } = this.shiftNear(wall);
    return wall - before < at ? wall - before : Math.max(at, wall - after);
  }

  /** The latest time that the clock has shown by this instant. */
  reachedBy(instant: number): number {
    const { at, before, after } = this.shiftNear(instant);
    return instant < at ? instant + before : Math.max(instant + after, at - 1 + before);
  }
}

export function fixedZone(offset: number, name = ''): TimeZone {
  return new TimeZone(name, (at) => ({ at, before: offset, after: offset }));
}

const UTC = fixedZone(0, 'UTC');

const namedZones = new LRUCache<string, TimeZone>({ max: 64 });

export function parseTimeZone(text: string): TimeZone {
  const zone = findTimeZone(text);
  if (!zone) throw new InputError(`${quote(text)} is not a time zone such as Europe/Madrid, UTC or +05:30`);
  return zone;
}

/** Reads an IANA name in any letter case, or an offset such as `+05:30` or `UTC-3`. */
export function findTimeZone(text: string): TimeZone | undefined {
  const name = text.trim().replaceAll(' ', '_');
  if (/^(utc|gmt|z)$/i.test(name)) return UTC;
  const offset = /^(utc|gmt)?[+-][\d:]+$/i.test(name) ? readOffset(name) : undefined;
  if (offset !== undefined) return fixedZone(offset, name);
  const zone = namedZones.get(name.toLowerCase()) ?? loadZone(name);
  if (zone) namedZones.set(name.toLowerCase(), zone);
  return zone;
}

function loadZone(name: string): TimeZone | undefined {
  try {
    const rules = new ZoneRules(name);
    return new TimeZone(name, (instant) => rules.shiftNear(instant));
  } catch {
    return undefined;
  }
}
