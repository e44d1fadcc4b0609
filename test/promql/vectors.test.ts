import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'vitest';
import { hasShared, sharedPath } from '../support/requirements.js';
import { testScript } from './runner.js';

const folder = process.env.PROMQL_SCRIPTS ?? (hasShared('vectors/promql') && sharedPath('vectors/promql'));

if (!folder) test.skip("Prometheus's own cases");
for (const file of folder ? readdirSync(folder).filter((name) => name.endsWith('.test')) : []) {
  describe(file, () => testScript(readFileSync(join(folder, file), 'utf8')));
}
