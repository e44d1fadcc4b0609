#!/usr/bin/env node
import { messageOf } from '../model/errors.js';

/** `program.ts` and all that it needs, as bundle-server.js has joined them. */
const PROGRAM = '../bundled/program.js';

// Output that cannot be written, to a full disk or a closed pipe, is no reason to stop serving.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => {});

try {
  const { makeProgram } = (await import(PROGRAM)) as typeof import('./program.js');
  await makeProgram().parseAsync();
} catch (error) {
  process.stderr.write(`error: ${messageOf(error)}\n`);
  process.exitCode = 1;
}
