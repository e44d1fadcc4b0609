import { createHash, timingSafeEqual } from 'node:crypto';

/** What a token may be given. `admin` includes the other two, and `write` does not include `read`. */
export const TOKEN_SCOPES = ['read', 'write', 'admin'] as const;
export type TokenScope = (typeof TOKEN_SCOPES)[number];

/** What a route or a command asks of its caller. */
export type Scope = 'open' | TokenScope;

/** The scopes that a caller has. */
export type Grant = ReadonlySet<TokenScope>;
export const FULL_GRANT: Grant = new Set(TOKEN_SCOPES);

export interface Token {
  readonly secret: string;
  readonly scopes: readonly TokenScope[];
}

/** The tokens that a server accepts. */
export class Tokens {
  private readonly known: readonly { digest: Buffer; grant: Grant }[];

  constructor(tokens: readonly Token[]) {
    this.known = tokens.map(({ secret, scopes }) => ({
      digest: digestOf(secret),
      grant: scopes.includes('admin') ? FULL_GRANT : new Set(scopes),
    }));
  }

  /** Without any token, everyone may do everything. */
  get required(): boolean {
    return this.known.length > 0;
  }

  /** Digests are of one length and all are compared, so the time taken tells nothing of any token. */
  grantOf(offered: Buffer | string): Grant | undefined {
    const digest = digestOf(offered);
    return this.known.filter((token) => timingSafeEqual(token.digest, digest)).at(0)?.grant;
  }
}

function digestOf(secret: Buffer | string): Buffer {
  return createHash('sha256').update(secret).digest();
}
