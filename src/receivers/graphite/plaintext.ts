import { skimmer } from '../../engine/series/skimmer.js';
import type { Delivery } from '../../engine/writes/delivery.js';
import { viewOf } from '../../model/bytes.js';
import { readDecimal } from '../lines/decimal.js';
import { endOfLine, isBlank, quoteBytes, skipToLine } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import { skimEntries } from '../skim.js';
import { BAD_VALUE, NOW, readValue, type Points, type Source } from './points.js';

/** A word that holds the start of a tag, or the end of tags in braces. */
const PART_OF_TAGS = /;[^;=]+=|"\}$/;
const NO_VALUE: Problem = { reason: 'malformed', why: 'it is not of the form "path value timestamp"' };

/** Fills a delivery from whole lines of `path value [seconds]`. */
export function readPlaintext(bytes: Buffer, arrival: number, delivery: Delivery, points: Points): void {
  const source = { bytes, view: viewOf(bytes), arrival, delivery };
  points.prepare();
  const readPlainly = (at: number): number => {
    const start = skipToLine(bytes, at);
    if (start > at) return start;
    const newline = endOfLine(bytes, start);
    const end = startOfBlanks(bytes, newline);
    const problem = readLine(source, start, end, points);
    if (problem) delivery.refusals.add(problem.reason, () => `${quoteBytes(bytes, start, end)}: ${problem.why}`);
    return newline + 1;
  };
  if (points.areAsSent) skimEntries(bytes, 0, bytes.length, delivery, { skim: skimmer.skimGraphite, readPlainly });
  else for (let at = 0; at < bytes.length;) at = readPlainly(at);
}

/** Reads from the right, since a path or a tag may hold spaces. */
function readLine(source: Source, start: number, end: number, points: Points): Problem | undefined {
  const { bytes } = source;
  const last = startOfWord(bytes, start, end);
  if (last === start) return NO_VALUE;
  const middleEnd = startOfBlanks(bytes, last);
  const middle = startOfWord(bytes, start, middleEnd);

  const value = middle === start ? undefined : readValue(bytes, middle, middleEnd);
  if (value !== undefined) {
    return points.add(source, start, startOfBlanks(bytes, middle), value, readDecimal(bytes, last, end));
  }
  // Unless the middle word is plainly the path's, it is a bad value, and the timestamp must not pass for a good one.
  if (middle !== start && !PART_OF_TAGS.test(bytes.toString('latin1', middle, middleEnd))) return BAD_VALUE;
  const untimed = readValue(bytes, last, end);
  return untimed === undefined ? BAD_VALUE : points.add(source, start, middleEnd, untimed, NOW);
}

function startOfWord(bytes: Buffer, lineStart: number, at: number): number {
  while (at > lineStart && !isBlank(bytes[at - 1])) at--;
  return at;
}

function startOfBlanks(bytes: Buffer, at: number): number {
  while (isBlank(bytes[at - 1])) at--;
  return at;
}
