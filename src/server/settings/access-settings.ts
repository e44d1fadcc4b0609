import { z } from 'zod';
import { TOKEN_SCOPES, Tokens, type Token, type TokenScope } from '../../api/tokens.js';
import { InputError } from '../../model/errors.js';
import { readNetwork, type Network } from './networks.js';
import { listOf, nonEmpty, type Kind } from './setting-kinds.js';
import type { Setting, Settings } from './settings.js';
import { checked, structured } from './structured-kind.js';

/** No message quotes what was written, since a token may stand in the wrong place. */
function readToken(entry: Record<string, unknown>): Token {
  const given = new Map(Object.entries(entry).map(([key, value]) => [key.toLowerCase(), value]));
  const [secret, scope] = [given.get('token'), given.get('scope')];
  if (Object.keys(entry).length !== 2 || typeof secret !== 'string' || scope === undefined) {
    throw new InputError('it should have a token and a scope, neither of them empty, and no other key');
  }
  const scopes = (typeof scope === 'string' ? scope.split(/[\s,]+/) : [scope].flat()).map(readScope);
  if (scopes.length === 0) throw new InputError('it has no scope');
  return { secret, scopes };
}

function readScope(written: unknown): TokenScope {
  const scope = TOKEN_SCOPES.find((name) => typeof written === 'string' && name === written.toLowerCase());
  if (scope === undefined) throw new InputError(`a scope is one of ${TOKEN_SCOPES.join(', ')}`);
  return scope;
}

const TOKENS = structured(
  'tokens',
  z
    .array(z.record(z.string(), z.unknown()).transform(checked(readToken)))
    .min(1, 'it is empty: give a token, or leave the setting out'),
);

const NETWORK_LIST = listOf({ placeholder: 'network', read: readNetwork });

const NETWORKS: Kind<Network[]> = {
  ...NETWORK_LIST,
  read(text) {
    const networks = NETWORK_LIST.read(text);
    if (networks.length === 0) throw new InputError('it is empty: give a network, or leave the setting out');
    return networks;
  },
};

export const ACCESS_SETTINGS = {
  tokens: {
    kind: TOKENS,
    secret: true,
    help: 'more tokens, each with a scope of read, write or admin, as YAML or JSON',
  },
  tlsCert: {
    kind: nonEmpty('file'),
    help: 'a PEM certificate and its chain, with which HTTP and Redis speak only TLS',
  },
  tlsKey: { kind: nonEmpty('file'), help: 'the PEM private key of --tls-cert' },
  allowSenders: {
    kind: NETWORKS,
    secret: true,
    help: 'the only networks from which the Influx, Graphite and StatsD ports take samples, such as 10.0.0.0/8',
  },
} satisfies Record<string, Setting>;

/** A token that is given twice would have two scopes, and one that was meant to read might delete. */
export function checkTokens({ token, tokens = [] }: Settings): void {
  const secrets = tokens.map(({ secret }) => secret);
  const repeated = secrets.findIndex((secret, i) => secret === token || secrets.indexOf(secret) < i);
  if (repeated >= 0) throw new InputError(`--tokens: item ${repeated + 1} repeats an earlier token, or --token`);
}

export function tokensOf({ token, tokens = [] }: Settings): Tokens {
  return new Tokens(token === undefined ? tokens : [{ secret: token, scopes: ['admin'] }, ...tokens]);
}
