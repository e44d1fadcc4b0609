import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { parse, stringify } from 'yaml';
import { blockOf } from '../support/docs.js';
import { scratchDirectory } from '../support/programs.js';

/** The manual's configuration. */
export const EXAMPLE = parse(blockOf('access.md', 'tokens:'));
export const [READER, WRITER, BOTH, ADMIN] = EXAMPLE.tokens.map(({ token }) => token);

export function configFile(contents) {
  const path = join(scratchDirectory(), 'gaugehouse.yml');
  writeFileSync(path, typeof contents === 'string' ? contents : stringify(contents));
  return path;
}

/** A self-signed certificate for 127.0.0.1, as the paths of its two files and as `ca`. */
export function makeCertificate(name, keyOptions = ['-nodes']) {
  const directory = scratchDirectory();
  const [cert, key] = [join(directory, 'cert.pem'), join(directory, 'key.pem')];
  const curve = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', ...keyOptions];
  const subject = ['-subj', `/CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1'];
  execFileSync('openssl', ['req', '-x509', ...curve, ...subject, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  return { cert, key, ca: readFileSync(cert) };
}

/** Unlike `fetch`, this sends any header as it is given. */
export async function statusOf(server, method, path, headers = {}, body = undefined) {
  const [response] = await once(request(server.url + path, { method, headers }).end(body), 'response');
  // A stream of events has no end to wait for.
  response.destroy();
  return response.statusCode;
}
