import { MAX_TOKENS, MAX_TOTAL, REPEAT_WEIGHT } from '../chunk-format';
import { scratch } from '../scratch';
import { code, range, readChoice, take } from './stream';

/** The tokens met so far, roughly by falling weight, which keeps the search short. */
const known = scratch<i32>(MAX_TOKENS);
const weights = scratch<i32>(MAX_TOKENS);

/** Reads tokens below `alphabet`, learning how often each occurs just as `writeTokens` did. */
export function readTokens(tokens: StaticArray<i32>, count: i32, alphabet: i32): void {
  let size = 0;
  let escape = 1;
  let total = 1;
  for (let i = 0; i < count; i++) {
    const share = range / u64(total);
    const escapeStart = share * u64(total - escape);
    if (code >= escapeStart) {
      take(escapeStart, share * u64(escape));
      tokens[i] = known[size] = readChoice(alphabet);
      weights[size++] = 1;
      escape++;
      total += 2;
      continue;
    }
    // Multiplying each weight by the share is quicker than dividing the code by it.
    let place = 0;
    let start: u64 = 0;
    let width = share * u64(weights[0]);
    while (start + width <= code) {
      start += width;
      width = share * u64(weights[++place]);
    }
    take(start, width);
    tokens[i] = known[place];
    reward(place);
    total += REPEAT_WEIGHT;
    if (total > MAX_TOTAL + size) {
      escape = (escape + 1) >> 1;
      total = escape + halveWeights(size);
    }
  }
}

function reward(place: i32): void {
  const weight = weights[place] + REPEAT_WEIGHT;
  weights[place] = weight;
  if (place === 0 || weight <= weights[place - 1]) return;
  const token = known[place];
  known[place] = known[place - 1];
  weights[place] = weights[place - 1];
  known[place - 1] = token;
  weights[place - 1] = weight;
}

/** Gives their new sum. */
function halveWeights(size: i32): i32 {
  let sum = 0;
  for (let i = 0; i < size; i++) {
    weights[i] = (weights[i] + 1) >> 1;
    sum += weights[i];
  }
  return sum;
}
