import { copyBytes, SeriesCache } from '../../engine/series-cache.js';
import { decodeName, NOT_A_NAME } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import type { Rule } from '../mapping/rule.js';
import type { Journal } from './journal.js';
import { placesFor } from './keys.js';
import type { Line } from './line.js';
import type { Router } from './router.js';
import { BAR } from './scanning.js';
import { readNaming } from './tags.js';

export const MAX_SPELLING_BYTES = 1 << 16;
/** Tags come in any order and from many containers, so a key has more than one spelling. */
const SPELLINGS_PER_KEY = 2;
const MIN_PLACES = 1 << 16;

export const TOO_LONG: Problem = { reason: 'label_too_long', why: 'its name and tags are longer than 64 KiB' };
export const NOT_TEXT: Problem = { reason: 'invalid_labels', why: `its name or a tag ${NOT_A_NAME}` };

/**
 * Finds a line's route from its raw bytes: its name, its type and its tags, without the values between them.
 * Routes are kept as columns, by the number that a spelling is given, which is never 0.
 */
export class RouteCache {
  /** The journal's slot of a route's key, or 0 if its rule drops. */
  slots: number[] = [0];
  rules: (Rule | undefined)[] = [undefined];
  private readonly refused = new Map<number, Problem>();
  private readonly spellings = new SeriesCache();
  private places = 0;
  private removedKeys = 0;
  private readonly spelling = new DataView(new ArrayBuffer(MAX_SPELLING_BYTES + 2));

  constructor(
    private readonly router: Router,
    private readonly journal: Journal,
    private readonly maxKeys: number,
  ) {}

  /** Gives the number of a route, which holds until the next call. */
  find(line: Line, type: number): number | Problem {
    const { spelling } = this;
    const nameLength = line.nameEnd - line.nameStart;
    const tagsLength = line.tagsEnd - line.tagsStart;
    if (nameLength + tagsLength > MAX_SPELLING_BYTES) return TOO_LONG;
    copyBytes(line.view, line.nameStart, spelling, 0, nameLength);
    spelling.setUint16(nameLength, (BAR << 8) | type);
    copyBytes(line.view, line.tagsStart, spelling, nameLength + 2, tagsLength);
    const length = nameLength + 2 + tagsLength;

    const route = this.spellings.find(spelling, 0, length) | 0;
    if (this.journal.keyAt(this.slots[route]) !== undefined || this.rules[route]?.drops) return route;
    return this.refused.get(route) ?? this.learn(route || this.enter(length), line, type);
  }

  /** After a flush. The refused get another try, and what led to expired keys is let go once that is worth it. */
  renew(removedKeys: number): void {
    this.refused.clear();
    this.removedKeys += removedKeys;
    if (this.removedKeys * 2 * SPELLINGS_PER_KEY > this.slots.length) this.clear();
  }

  clear(): void {
    this.journal.reset();
    this.spellings.clear();
    this.refused.clear();
    this.slots = [0];
    this.rules = [undefined];
    this.places = this.removedKeys = 0;
  }

  private enter(length: number): number {
    if (this.places >= Math.max(MIN_PLACES, this.maxKeys * SPELLINGS_PER_KEY)) this.clear();
    this.places += placesFor(length);
    this.spellings.add(this.spelling, 0, length, this.slots.length);
    this.rules.push(undefined);
    return this.slots.push(0) - 1;
  }

  private learn(route: number, line: Line, type: number): number | Problem {
    const head = decodeName(line.bytes, line.nameStart, line.nameEnd);
    const fields = decodeName(line.bytes, line.tagsStart, line.tagsEnd)?.split('|');
    const found = head === undefined || !fields ? NOT_TEXT : this.router.route(readNaming(head, fields), type);
    if ('reason' in found) {
      this.refused.set(route, found);
      return found;
    }
    this.slots[route] = found.key ? this.journal.slotOf(found.key) : 0;
    this.rules[route] = found.rule;
    return route;
  }
}
