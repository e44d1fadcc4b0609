import { copyBytes, SeriesCache } from '../../engine/series-cache.js';
import { decodeName, NOT_A_NAME } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import { placesFor } from './keys.js';
import { BAR, type Line } from './line.js';
import type { Route, Router } from './router.js';
import { readNaming } from './tags.js';

export const MAX_SPELLING_BYTES = 1 << 16;
/** Tags come in any order and from many containers, so a key has more than one spelling. */
const SPELLINGS_PER_KEY = 2;
const MIN_PLACES = 1 << 16;

export const TOO_LONG: Problem = {
  reason: 'label_too_long',
  why: `its name and tags take more than ${MAX_SPELLING_BYTES} bytes`,
};
export const NOT_TEXT: Problem = { reason: 'invalid_labels', why: `its name or a tag ${NOT_A_NAME}` };

/** Finds a line's route from its raw bytes: its name, its type and its tags, without the values between them. */
export class RouteCache {
  private readonly spellings = new SeriesCache();
  /** By the number that `spellings` gives, which is never 0. A hole is a spelling that has to be routed again. */
  private routes: (Route | Problem | undefined)[] = [undefined];
  private refused: number[] = [];
  private places = 0;
  private removedKeys = 0;
  private readonly spelling = new DataView(new ArrayBuffer(MAX_SPELLING_BYTES + 2));

  constructor(
    private readonly router: Router,
    private readonly maxKeys: number,
  ) {}

  /** `view` is of the line's bytes. */
  find(line: Line, view: DataView, type: number): Route | Problem {
    const { spelling } = this;
    const nameLength = line.nameEnd - line.nameStart;
    const tagsLength = line.tagsEnd - line.tagsStart;
    if (nameLength + tagsLength > MAX_SPELLING_BYTES) return TOO_LONG;
    copyBytes(view, line.nameStart, spelling, 0, nameLength);
    spelling.setUint16(nameLength, (BAR << 8) | type);
    copyBytes(view, line.tagsStart, spelling, nameLength + 2, tagsLength);
    const length = nameLength + 2 + tagsLength;

    const number = this.spellings.find(spelling, 0, length);
    const known = this.routes[number];
    if (known !== undefined && ('reason' in known || !known.key?.removed)) return known;
    return this.learn(number || this.enter(length), line, type);
  }

  /** After a flush. The refused get another try, and what led to expired keys is let go once that is worth it. */
  renew(removedKeys: number): void {
    for (const number of this.refused) this.routes[number] = undefined;
    this.refused = [];
    this.removedKeys += removedKeys;
    if (this.removedKeys * 2 * SPELLINGS_PER_KEY > this.routes.length) this.clear();
  }

  clear(): void {
    this.spellings.clear();
    this.routes = [undefined];
    this.refused = [];
    this.places = this.removedKeys = 0;
  }

  private enter(length: number): number {
    if (this.places >= Math.max(MIN_PLACES, this.maxKeys * SPELLINGS_PER_KEY)) this.clear();
    this.places += placesFor(length);
    this.spellings.add(this.spelling, 0, length, this.routes.length);
    return this.routes.push(undefined) - 1;
  }

  private learn(
    number: number,
    { bytes, nameStart, nameEnd, tagsStart, tagsEnd }: Line,
    type: number,
  ): Route | Problem {
    const head = decodeName(bytes, nameStart, nameEnd);
    const fields = decodeName(bytes, tagsStart, tagsEnd)?.split('|');
    const route = head === undefined || !fields ? NOT_TEXT : this.router.route(readNaming(head, fields), type);
    if ('reason' in route) this.refused.push(number);
    return (this.routes[number] = route);
  }
}
