import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'vitest';
import { eventually, freePort, scratchDirectory, startProgram } from './programs.js';
import { ask } from './server.js';

export function configFile(text) {
  const path = join(scratchDirectory(), 'prometheus.yml');
  writeFileSync(path, text);
  return path;
}

export async function startPrometheus(config, moreFlags = []) {
  const address = `127.0.0.1:${await freePort()}`;
  const flags = [`--config.file=${configFile(config)}`, `--storage.tsdb.path=${scratchDirectory()}`, ...moreFlags];
  const prometheus = startProgram('prometheus', [...flags, `--web.listen-address=${address}`]);
  prometheus.url = `http://${address}`;
  await eventually(async () => expect((await ask(prometheus, '/-/ready')).status, prometheus.stderr).toBe(200));
  return prometheus;
}
