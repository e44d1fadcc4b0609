import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';

/** Whether a test can run here. Where it cannot, says how to get what is missing, or under CI fails. */
export function available(present, advice) {
  if (present) return true;
  if (process.env.CI === 'true') throw new Error(advice);
  process.stderr.write(`Skipping tests: ${advice}\n`);
  return false;
}

// Debian keeps daemons here, off the path of users other than root.
process.env.PATH += `${delimiter}/usr/sbin`;

export function hasProgram(program, debianPackage) {
  const present = (process.env.PATH ?? '').split(delimiter).some((folder) => existsSync(join(folder, program)));
  return available(present, `${program} is missing; install it with \`apt-get install ${debianPackage}\``);
}

export function sharedPath(path) {
  return fileURLToPath(new URL(`../../../shared/${path}`, import.meta.url));
}

export function hasShared(path) {
  return available(existsSync(sharedPath(path)), `../shared/${path} is missing; put the shared folder beside this one`);
}
