import { InputError, quote } from '../../../model/errors.js';

/** What a `clickhouse://` URL says. */
export interface Address {
  /** Each as `host:port`, in the order in which they are tried. */
  readonly hosts: readonly string[];
  readonly isSecure: boolean;
  readonly user: string;
  readonly password: string;
  readonly database: string;
  readonly cluster?: string;
  /** How many replicas of a shard must have a write. */
  readonly quorum: number;
  /** A file of certificates to trust in place of the system's. */
  readonly caFile?: string;
}

const FORM = 'clickhouse://user:password@host:8123/database';
// The credentials reach to the last `@`, so that a password may hold any punctuation but `%`.
const URL_PARTS = /^(clickhouses?):\/\/(?:(.*)@)?([^/?#@]*)(?:\/([^/?#@]*)\/?)?(?:\?([^#@]*))?$/is;
const HOST = /^([\w.-]+|\[[\da-f:.]+\])(?::(\d{1,5}))?$/i;
const NAME = /^[\w-]{1,128}$/;
const OPTIONS = ['cluster', 'quorum', 'ca'];

/** No message repeats the text, in which a misplaced password could be anywhere. */
export function parseClickHouseUrl(text: string): Address {
  const parts = URL_PARTS.exec(text.trim());
  if (!parts) throw new InputError(`the storage URL does not have the form ${FORM}`);
  const [, scheme, credentials = '', hosts, database, query = ''] = parts;
  const isSecure = scheme.toLowerCase() === 'clickhouses';
  const [user, ...password] = credentials.split(':').map(decode);
  const options = new URLSearchParams(query);
  if ([...options.keys()].some((name) => !OPTIONS.includes(name) || options.getAll(name).length > 1)) {
    throw new InputError(`the storage URL may have only these options, once each: ${OPTIONS.join(', ')}`);
  }
  const cluster = options.get('cluster') ?? undefined;
  const caFile = options.get('ca') ?? undefined;
  const quorum = options.get('quorum') ?? '1';
  if (!/^[1-9]\d?$/.test(quorum)) throw new InputError('the quorum in the storage URL is not a number from 1 to 99');
  if (quorum !== '1' && cluster === undefined) throw new InputError('a quorum in the storage URL needs a cluster');
  if (caFile !== undefined && !isSecure)
    throw new InputError(`the option ca needs TLS, that is ${quote('clickhouses://')}`);
  return {
    hosts: hosts.split(',').map((host, i) => withPort(host.trim(), i, isSecure ? 8443 : 8123)),
    isSecure,
    user: user || 'default',
    password: password.join(':'),
    database: checkName('database', database || 'gaugehouse'),
    cluster: cluster === undefined ? undefined : checkName('cluster', cluster),
    quorum: Number(quorum),
    caFile,
  };
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new InputError('the user or password in the storage URL has a stray %; write it as %25');
  }
}

function withPort(host: string, place: number, usualPort: number): string {
  const [, name, port = usualPort] = HOST.exec(host) ?? [];
  if (name && Number(port) >= 1 && Number(port) <= 65535) return `${name}:${Number(port)}`;
  throw new InputError(`host ${place + 1} in the storage URL is not a name or address with an optional port`);
}

function checkName(what: string, name: string): string {
  if (NAME.test(name)) return name;
  throw new InputError(`the ${what} in the storage URL must be 1 to 128 letters, digits, _ or -`);
}
