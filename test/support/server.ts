import { basename } from 'node:path';
import { fileURLToPath } from 'node:url';
import { eventually, scratchDirectory, startProgram } from './programs.js';

export const ROOT = fileURLToPath(new URL('../..', import.meta.url));
export const MAIN = `${ROOT}dist/cli/main.js`;

/**
 * The built `gaugehouse` command, without any setting that the developer's own environment holds, and
 * without its own metrics among a test's series.
 */
export function startCommand(args, { env = {}, launcher = [process.execPath, MAIN], cwd = ROOT } = {}) {
  const inherited = Object.entries(process.env).filter(([name]) => !name.startsWith('GAUGEHOUSE_'));
  return startProgram(launcher[0], [...launcher.slice(1), ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), GAUGEHOUSE_SELF_METRICS: 'off', ...env },
  });
}

/** Waits until a started command listens, and adds its `url`. */
export async function listening(program) {
  const address = () => /http listens on (\S+)\n/.exec(program.stdout)?.[1];
  await eventually(() => {
    if (program.running && !address()) throw new Error(`the server does not listen: ${program.stderr}`);
  });
  if (!address()) throw new Error(`the server has ended: ${program.stderr}`);
  return Object.assign(program, { url: `http://${address()}` });
}

/** With TEST_CLICKHOUSE=clickhouse://host:port, servers keep their series there, in a database for each data directory. */
function storageFlags(dataDir) {
  const { TEST_CLICKHOUSE } = process.env;
  return TEST_CLICKHOUSE ? ['--storage', `${TEST_CLICKHOUSE}/${basename(dataDir).replace(/\W/g, '_')}`] : [];
}

/** A server in a process of its own, on a free port. It is killed when the test file ends, if not before. */
export async function serve(flags = [], { dataDir = scratchDirectory(), ...options } = {}) {
  const storage = flags.includes('--storage') ? [] : storageFlags(dataDir);
  const program = startCommand(
    ['serve', '--only', 'http', '--http', '0', '--data-dir', dataDir, ...storage, ...flags],
    options,
  );
  return Object.assign(await listening(program), { dataDir });
}

/** A response as its status and text. */
export async function ask(server, path, init = {}) {
  const response = await fetch(server.url + path, init);
  return { status: response.status, text: await response.text() };
}

/** The value of one series of `/metrics`, spelled as it is there. */
export async function ownMetric(server, series) {
  const { text } = await ask(server, '/metrics');
  const line = text.split('\n').find((candidate) => candidate.startsWith(`${series} `));
  return line && Number(line.slice(series.length));
}

const SENDERS_PORTS = ['influx', 'graphite', 'graphite-pickle', 'statsd', 'resp'];

/** A server with every listener open, each on a free port. */
export async function serveEverything(flags = [], options = {}) {
  const ports = SENDERS_PORTS.flatMap((name) => [`--${name}`, '0']);
  return serve(['--only', SENDERS_PORTS.join(), ...ports, '--statsd-flush', '200ms', ...flags], options);
}
