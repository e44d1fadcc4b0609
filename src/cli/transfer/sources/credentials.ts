import { readCertificates } from '../../client/connection.js';
import type { ImportFlags } from '../import-flags.js';

/** The source's own: the token of the server that is imported into is never sent to it. */
export function sourceCredentials({ sourceToken, sourceCaFile }: ImportFlags): { token?: string; ca?: Buffer } {
  return {
    token: (sourceToken ?? process.env.GAUGEHOUSE_SOURCE_TOKEN) || undefined,
    ca: sourceCaFile === undefined ? undefined : readCertificates(sourceCaFile),
  };
}
