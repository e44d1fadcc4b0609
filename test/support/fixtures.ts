import { cpSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { scratchDirectory } from './programs.js';

export function fixturePath(name) {
  return fileURLToPath(new URL(`../fixtures/${name}`, import.meta.url));
}

/** A copy of a data directory in `test/fixtures`, since opening one changes it. */
export function copyOfFixture(name) {
  const copy = scratchDirectory();
  cpSync(fixturePath(name), copy, { recursive: true });
  return copy;
}
