import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/server.js';

/** For each folder, the others that it imports, each with a file that does so. */
function readImports(root) {
  const imports = new Map();
  for (const file of readdirSync(root, { recursive: true }).filter((name) => name.endsWith('.ts'))) {
    const folder = dirname(file);
    if (!imports.has(folder)) imports.set(folder, new Map());
    for (const [, path] of readFileSync(join(root, file), 'utf8').matchAll(/(?:from |import\()'(\.[^']+)'/g)) {
      const other = dirname(join(folder, path));
      if (other !== folder) imports.get(folder).set(other, `${file} imports ${path}`);
    }
  }
  return imports;
}

test('no folder of the source imports one that leads back to it', () => {
  const imports = readImports(`${ROOT}src`);
  const reachedFrom = (start) => {
    const reached = new Set([start]);
    for (const folder of reached) for (const other of imports.get(folder)?.keys() ?? []) reached.add(other);
    return reached;
  };
  expect(reachedFrom('cli')).toContain('model');
  const circular = [...imports].flatMap(([folder, others]) =>
    [...others].filter(([other]) => reachedFrom(other).has(folder)).map(([, how]) => how),
  );
  expect(circular).toEqual([]);
});
