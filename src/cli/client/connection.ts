import { readFileSync } from 'node:fs';
import type { Command } from 'commander';
import { InputError, messageOf } from '../../model/errors.js';
import { HttpClient } from './http-client.js';

const DEFAULT_URL = 'http://127.0.0.1:9201';

export interface ConnectionFlags {
  readonly url?: string;
  readonly token?: string;
  readonly caFile?: string;
}

/** Adds the flags of a command that calls a running server. */
export function withConnectionOptions(command: Command): Command {
  return command
    .option('--url <url>', `the server, or GAUGEHOUSE_URL (default: ${DEFAULT_URL})`)
    .option('--token <secret>', 'its token, or GAUGEHOUSE_TOKEN')
    .option('--ca-file <file>', 'the certificate of its private CA, as PEM, or GAUGEHOUSE_CA_FILE');
}

/** Sends nothing yet. A flag beats its variable, and a blank variable counts as left out. */
export function connect(flags: ConnectionFlags, environment: NodeJS.ProcessEnv = process.env): HttpClient {
  return new HttpClient({
    url: readUrl(flags.url ?? (environment.GAUGEHOUSE_URL || DEFAULT_URL), '--url'),
    ...credentialsOf(flags, environment),
    flags: { url: '--url', token: '--token', caFile: '--ca-file' },
  });
}

export function credentialsOf(flags: ConnectionFlags, environment = process.env): { token?: string; ca?: Buffer } {
  const caFile = flags.caFile ?? (environment.GAUGEHOUSE_CA_FILE || undefined);
  return {
    token: (flags.token ?? environment.GAUGEHOUSE_TOKEN)?.trim() || undefined,
    ca: caFile === undefined ? undefined : readCertificates(caFile),
  };
}

/** The message leaves the text out, since it may hold a password. */
export function readUrl(text: string, flag: string): URL {
  const complete = text.includes('://') ? text.trim() : `http://${text.trim()}`;
  const url = URL.canParse(complete) && !/^\d*$/.test(text.trim()) ? new URL(complete) : undefined;
  if (url?.protocol === 'http:' || url?.protocol === 'https:') return url;
  throw new InputError(`${flag} takes an address such as http://localhost:9201 or https://metrics.example.com`);
}

export function readCertificates(path: string): Buffer {
  try {
    const pem = readFileSync(path);
    if (pem.includes('-----BEGIN CERTIFICATE-----')) return pem;
    throw new Error('it holds no certificate in PEM form');
  } catch (error) {
    throw new InputError(`cannot read the CA file ${path}: ${messageOf(error)}`);
  }
}
