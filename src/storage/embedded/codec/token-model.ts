import type { RangeEncoder } from './range-coder.js';

export const MAX_TOKENS = 1024;
const REPEAT_WEIGHT = 2;
/** Weights are halved when their sum passes this plus the number of tokens, so that the model follows data that changes its habits. */
const MAX_TOTAL = 512;

/**
 * Learns how often each token occurs while it codes them, so no table is stored and starting afresh costs nothing.
 * Tokens are listed roughly by falling weight, which keeps the search short. An escape after them brings in a new one.
 */
export class TokenModel {
  private readonly tokens = new Int32Array(MAX_TOKENS);
  private readonly weights = new Int32Array(MAX_TOKENS);
  private alphabet = 0;
  private known = 0;
  private escape = 1;
  private total = 1;

  /** Forgets everything. Tokens will be below `alphabet`. */
  reset(alphabet: number): void {
    this.alphabet = alphabet;
    this.known = 0;
    this.escape = 1;
    this.total = 1;
  }

  write(encoder: RangeEncoder, token: number): void {
    const { tokens, weights, known } = this;
    let place = 0;
    let first = 0;
    while (place < known && tokens[place] !== token) first += weights[place++];
    encoder.shares(first, place < known ? weights[place] : this.escape, this.total);
    if (place < known) return this.reward(place);
    encoder.choice(token, this.alphabet);
    this.admit(token);
  }

  private admit(token: number): void {
    this.tokens[this.known] = token;
    this.weights[this.known++] = 1;
    this.escape++;
    this.total += 2;
  }

  private reward(place: number): void {
    const { tokens, weights } = this;
    const weight = (weights[place] += REPEAT_WEIGHT);
    if (place > 0 && weight > weights[place - 1]) {
      const token = tokens[place];
      tokens[place] = tokens[place - 1];
      weights[place] = weights[place - 1];
      tokens[place - 1] = token;
      weights[place - 1] = weight;
    }
    this.total += REPEAT_WEIGHT;
    if (this.total > MAX_TOTAL + this.known) this.halve();
  }

  private halve(): void {
    const { weights } = this;
    this.total = this.escape = (this.escape + 1) >> 1;
    for (let i = 0; i < this.known; i++) this.total += weights[i] = (weights[i] + 1) >> 1;
  }
}
