import { MAX_TOKENS, MAX_TOTAL, REPEAT_WEIGHT } from '../chunk-format';
import { scratch } from '../scratch';
import { writeChoice, writeShares } from './stream';

// The model learns how often each token occurs while it codes them, so no table is stored and starting afresh costs
// nothing. Tokens are listed roughly by falling weight, which keeps the search short. An escape brings in a new one.

const listed = scratch<i32>(MAX_TOKENS);
const weights = scratch<i32>(MAX_TOKENS);

/** Writes tokens that are below `alphabet`. */
export function writeTokens(tokens: StaticArray<i32>, count: i32, alphabet: i32): void {
  let known = 0;
  let escape = 1;
  let total = 1;
  for (let i = 0; i < count; i++) {
    const token = tokens[i];
    let place = 0;
    let first = 0;
    while (place < known && listed[place] !== token) first += weights[place++];
    if (place === known) {
      writeShares(first, escape++, total);
      writeChoice(token, alphabet);
      listed[known] = token;
      weights[known++] = 1;
      total += 2;
      continue;
    }
    inline.always(writeShares(first, weights[place], total));
    inline.always(reward(place));
    total += REPEAT_WEIGHT;
    if (total <= MAX_TOTAL + known) continue;
    total = escape = (escape + 1) >> 1;
    for (let other = 0; other < known; other++) total += weights[other] = (weights[other] + 1) >> 1;
  }
}

function reward(place: i32): void {
  const token = listed[place];
  const weight = weights[place] + REPEAT_WEIGHT;
  if (place > 0 && weight > weights[place - 1]) {
    listed[place] = listed[place - 1];
    weights[place] = weights[place - 1];
    listed[--place] = token;
  }
  weights[place] = weight;
}
