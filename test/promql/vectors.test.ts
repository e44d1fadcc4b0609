import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { memoryReader } from '../support/memory-reader.js';
import { hasShared, sharedPath } from '../support/requirements.js';
import { check, testScript } from './runner.js';
import { parseScript } from './script.js';

function testFolder(folder) {
  for (const file of readdirSync(folder).filter((name) => name.endsWith('.test'))) {
    describe(file, () => testScript(readFileSync(join(folder, file), 'utf8')));
  }
}

describe('our own cases', () => testFolder(fileURLToPath(new URL('scripts', import.meta.url))));

const upstream = process.env.PROMQL_SCRIPTS ?? (hasShared('vectors/promql') && sharedPath('vectors/promql'));
if (upstream) describe("Prometheus's cases", () => testFolder(upstream));

const DATA = 'load 1m\n a{i="1"} 1\n a{i="2"} 2\n h {{count:1 buckets:[1]}}\n';

test.each([
  ['a value', 'sum(a)\n {} 3.001'],
  ['a label', 'sum(a)\n {i="1"} 3'],
  ['a missing series', 'a\n a{i="1"} 1'],
  ['an order', 'sort_desc(a)\n expect ordered\n a{i="1"} 1\n a{i="2"} 2'],
  ['a scalar', '1\n 2'],
  ['a bucket', 'h\n h {{count:1 offset:1 buckets:[1]}}'],
  ['a hint', 'h\n h {{count:1 buckets:[1] counter_reset_hint:gauge}}'],
  ['a failure', 'sum(a)\n expect fail'],
  ['a missing warning', 'sum(a)\n expect warn\n {} 3'],
  ['an unwanted info', 'max(h)\n expect no_info'],
  ['the text of an info', 'max(h)\n expect info msg: other'],
])('the runner notices %s that is wrong', async (_, evaluation) => {
  const [wrong] = parseScript(`${DATA}eval instant at 0 ${evaluation}`);
  await expect(check(wrong, memoryReader(wrong.data))).rejects.toMatchObject({ name: 'AssertionError' });
});
