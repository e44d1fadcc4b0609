import leven from 'leven';

const LONGEST_WORD = 100;
const SHORTEST_PART = 3;

/** `; did you mean data-dir?` for a word that is close to one of the candidates, and otherwise nothing. */
export function didYouMean(word: string, candidates: readonly string[], sharedPrefix = ''): string {
  if (word.length > LONGEST_WORD) return '';
  const bare = (text: string): string =>
    text
      .slice(sharedPrefix.length)
      .toLowerCase()
      .replace(/[-_.\s]/g, '');
  const distances = candidates.map((candidate) => distanceOf(bare(word), bare(candidate)));
  const least = Math.min(...distances);
  return least < Infinity ? `; did you mean ${candidates[distances.indexOf(least)]}?` : '';
}

/** What follows `"x" is not a key`: the likely one, and all of them. */
export function adviceAmong(word: string, candidates: readonly string[], plural: string): string {
  const guess = didYouMean(word, candidates);
  return `${guess ? `${guess} The` : '; the'} ${plural} are ${candidates.join(', ')}`;
}

/** Slips of the hand are near, and so is a word that was cut short or spelled out. Anything else is infinitely far. */
function distanceOf(word: string, candidate: string): number {
  const edits = leven(word, candidate);
  const [shorter, longer] = word.length < candidate.length ? [word, candidate] : [candidate, word];
  const isSwap = edits === 2 && [...word].sort().join() === [...candidate].sort().join();
  if (isSwap) return 1;
  if (edits <= Math.max(1, longer.length / 3)) return edits;
  const isPart = shorter.length >= SHORTEST_PART && (longer.startsWith(shorter) || longer.endsWith(shorter));
  return isPart ? LONGEST_WORD + edits : Infinity;
}
