import { PACKAGE } from '../../package.js';
import type { Endpoint } from './endpoint.js';

/** Clients choose their features by `version`, so it is that of the Prometheus whose API this is. */
const BUILD = {
  version: '3.14.0',
  revision: `gaugehouse-${PACKAGE.version}`,
  branch: '',
  buildUser: '',
  buildDate: '',
  goVersion: '',
};

export const STATUS_ENDPOINTS: readonly Endpoint[] = [
  { path: '/status/buildinfo', answer: () => ({ data: [JSON.stringify(BUILD)] }) },
  { path: '/rules', answer: () => ({ data: [JSON.stringify({ groups: [] })] }) },
];
