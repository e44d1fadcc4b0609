import { createPrivateKey, X509Certificate } from 'node:crypto';
import { readFile, stat } from 'node:fs/promises';
import { createSecureContext, type Server as TlsServer } from 'node:tls';
import type { Logger } from 'pino';
import { InputError, messageOf } from '../../model/errors.js';
import type { Settings } from '../settings/settings.js';
import { decodeYaml as decodeText } from '../settings/yaml-text.js';

const MAX_FILE_BYTES = 1 << 20;
const CHECK_INTERVAL_MS = 1000;

interface Pem {
  readonly cert: string;
  readonly key: string;
}

/** The paths of the two files. */
type Files = Pem;

/** What TLS listeners show their clients, kept in step with the files, which a renewal replaces. */
export class Certificate {
  private readonly servers = new Set<TlsServer>();
  private timer: NodeJS.Timeout | undefined;
  private lastProblem: string | undefined;

  /** Nothing if the settings ask for no TLS. */
  static async load({ tlsCert: cert, tlsKey: key }: Settings, log: Logger): Promise<Certificate | undefined> {
    if (cert === undefined && key === undefined) return undefined;
    if (cert === undefined || key === undefined) throw new InputError('TLS needs both --tls-cert and --tls-key');
    const files = { cert, key };
    const pem = await readPem(files);
    announce(check(pem, files), files, log);
    return new Certificate(files, pem, log);
  }

  private constructor(
    private readonly files: Files,
    private pem: Pem,
    private readonly log: Logger,
  ) {}

  /** From its start to its close, the server gives each new connection the latest certificate. */
  secure<Server extends TlsServer>(server: Server): Server {
    server.setSecureContext(this.pem);
    server.on('tlsClientError', (error, socket) => {
      this.log.debug(`a TLS handshake has failed: ${error.message.trim()}`);
      socket.destroy();
    });
    server.on('listening', () => {
      this.servers.add(server);
      this.timer ??= setTimeout(() => void this.renew(), CHECK_INTERVAL_MS).unref();
    });
    return server.on('close', () => this.servers.delete(server));
  }

  /** Reads and does not watch, since renewals swap links and whole directories. */
  private async renew(): Promise<void> {
    if (this.servers.size === 0) return void (this.timer = undefined);
    const { files, log } = this;
    try {
      const pem = await readPem(files);
      if (pem.cert !== this.pem.cert || pem.key !== this.pem.key) {
        announce(check(pem, files), files, log);
        this.pem = pem;
        for (const server of this.servers) server.setSecureContext(pem);
      }
      this.lastProblem = undefined;
    } catch (error) {
      if (messageOf(error) !== this.lastProblem) log.error(`${messageOf(error)}; the old certificate stays`);
      this.lastProblem = messageOf(error);
    }
    this.timer?.refresh();
  }
}

async function readPem({ cert, key }: Files): Promise<Pem> {
  return { cert: await readText('--tls-cert', cert), key: await readText('--tls-key', key) };
}

async function readText(flag: string, path: string): Promise<string> {
  // A key that is given in place of its path must stay out of the message.
  if (path.includes('-----BEGIN')) throw new InputError(`${flag} takes the path of a file, not its contents`);
  const bytes = await stat(path)
    .then(({ size }) => (size > MAX_FILE_BYTES ? Promise.reject(new Error('it is larger than 1 MiB')) : readFile(path)))
    .catch((error: unknown) => {
      throw new InputError(`cannot read ${flag} ${path}: ${messageOf(error)}`);
    });
  return attempt(() => decodeText(bytes), `${flag} ${path} is not in PEM form, which is text`);
}

function check(pem: Pem, { cert, key }: Files): X509Certificate {
  const certificate = attempt(
    () => new X509Certificate(pem.cert),
    `--tls-cert ${cert} holds no certificate in PEM form`,
  );
  if (/BEGIN ENCRYPTED|Proc-Type:.*ENCRYPTED/.test(pem.key)) {
    throw new InputError(`--tls-key ${key} has a passphrase: remove it with openssl pkey`);
  }
  const privateKey = attempt(() => createPrivateKey(pem.key), `--tls-key ${key} holds no private key in PEM form`);
  if (!certificate.checkPrivateKey(privateKey)) {
    throw new InputError(`--tls-key ${key} is not the key of the first certificate in ${cert}`);
  }
  try {
    createSecureContext(pem);
  } catch (error) {
    throw new InputError(`--tls-cert ${cert} cannot be used: ${messageOf(error)}`);
  }
  return certificate;
}

/** OpenSSL's own words for these faults name no cause. */
function attempt<Result>(read: () => Result, problem: string): Result {
  try {
    return read();
  } catch (cause) {
    throw new InputError(problem, { cause });
  }
}

function announce({ validTo }: X509Certificate, { cert }: Files, log: Logger): void {
  const end = new Date(validTo);
  if (end.getTime() < Date.now()) log.warn(`the certificate ${cert} expired at ${end.toISOString()}`);
  else log.info(`loaded the certificate ${cert}, which is valid until ${end.toISOString()}`);
}
