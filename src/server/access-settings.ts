import { Tokens } from '../api/tokens.js';
import type { Settings } from './settings.js';

export function tokensOf({ token }: Settings): Tokens {
  return new Tokens(token === undefined ? [] : [{ secret: token, scopes: ['admin'] }]);
}
