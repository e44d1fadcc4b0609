import { execFile, execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { createClient } from 'redis';
import { afterAll, expect } from 'vitest';
import { blockOf } from './docs.js';
import { eventually, freePort, scratchDirectory, startProgram } from './programs.js';
import { hasProgram } from './requirements.js';

// Debian keeps PostgreSQL's servers off the path, in a folder for each version.
const VERSIONS = '/usr/lib/postgresql';
for (const version of existsSync(VERSIONS) ? readdirSync(VERSIONS).sort((a, b) => b - a) : [])
  process.env.PATH += `${delimiter}${join(VERSIONS, version, 'bin')}`;

export const hasPostgres = () => hasProgram('initdb', 'postgresql');
export const hasRedis = () => hasProgram('redis-server', 'redis-server');

/** The settings that the docs ask for, as flags. */
const DURABLE = blockOf('records-databases.md', 'appendonly').trim().replace(/^/gm, '--').split(/\s/);

const servers = [];

// Killed outright, PostgreSQL would leave its shared memory behind.
afterAll(() => Promise.all(servers.map((server) => server.stop())));

/** A server that can be stopped and started again on its port. `launch` gives the program for a port. */
async function startServer(launch, readyLine, stopSignal) {
  let program;
  const tryPort = async (port) => {
    program = launch(port);
    await eventually(() => expect(!program.running || readyLine.test(program.stdout + program.stderr)).toBe(true));
    return program.running;
  };
  const server = {
    stop: (signal = stopSignal) => program.stop(signal),
    start: () => eventually(async () => expect(await tryPort(server.port), program.stdout + program.stderr).toBe(true)),
  };
  servers.push(server);
  // Another test may take a free port first.
  for (let tries = 0; !(await tryPort((server.port = await freePort()))); tries++)
    if (tries === 3) throw new Error(program.stdout + program.stderr);
  return server;
}

/** PostgreSQL refuses to run as root. */
function unprivileged() {
  if (process.getuid() !== 0) return {};
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, 'nobody'])));
  return { uid, gid };
}

/** Has `port`, `stop()` and `start()`. `freshUrl()` gives a URL with no tables yet, and `query(url, sql)` rows. */
export async function startPostgres() {
  const directory = scratchDirectory();
  const options = { ...unprivileged(), cwd: directory };
  if (options.uid) chownSync(directory, options.uid, options.gid);
  const initial = ['--username=postgres', '--auth=trust', '--encoding=UTF8', '--locale=C', '--no-sync'];
  await promisify(execFile)('initdb', [...initial, directory], options);
  const settings = ['listen_addresses=127.0.0.1', 'unix_socket_directories=', 'fsync=off', 'shared_buffers=32MB'];
  const flags = ['-D', directory, ...settings.flatMap((setting) => ['-c', setting])];
  const launch = (port) => startProgram('postgres', [...flags, '-p', String(port)], options);
  const server = await startServer(launch, /ready to accept connections/, 'SIGQUIT');

  const url = `postgresql://postgres@127.0.0.1:${server.port}/postgres`;
  let schemas = 0;
  async function query(connectionString, sql) {
    const client = new pg.Client({ connectionString });
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }
  async function freshUrl() {
    const schema = `test_${++schemas}`;
    await query(url, `CREATE SCHEMA ${schema}`);
    return `${url}?options=${encodeURIComponent(`-c search_path=${schema}`)}`;
  }
  return Object.assign(server, { url, query, freshUrl });
}

/** Has `port`, `stop()` and `start()`. `freshUrl()` gives an empty database, and `command(url, ...words)` a reply. */
export async function startRedis(flags = DURABLE) {
  const directory = scratchDirectory();
  const common = ['--bind', '127.0.0.1', '--dir', directory, '--save', '', '--databases', '1000'];
  const launch = (port) => startProgram('redis-server', ['--port', String(port), ...common, ...flags]);
  const server = await startServer(launch, /Ready to accept connections/, 'SIGKILL');

  const url = `redis://127.0.0.1:${server.port}`;
  let databases = 0;
  async function command(url, ...words) {
    const client = await createClient({ url, RESP: 2 }).connect();
    return client.sendCommand(words).finally(() => client.destroy());
  }
  return Object.assign(server, { url, command, freshUrl: async () => `${url}/${++databases}` });
}

export function withCache(postgresUrl, redisUrl) {
  return `${postgresUrl}${postgresUrl.includes('?') ? '&' : '?'}cache=${encodeURIComponent(redisUrl)}`;
}

let postgres, redis;

/** The one server of each kind that a test file's set-ups share. */
export const sharedPostgres = () => (postgres ??= startPostgres());
export const sharedRedis = () => (redis ??= startRedis());

/** The four set-ups of records. `freshUrl()` gives an empty database, and starts its servers if need be. */
export const SET_UPS = [
  { name: 'SQLite', available: () => true, freshUrl: async () => `sqlite://${scratchDirectory()}/records.db` },
  { name: 'PostgreSQL', available: hasPostgres, freshUrl: async () => (await sharedPostgres()).freshUrl() },
  { name: 'Redis', available: hasRedis, freshUrl: async () => (await sharedRedis()).freshUrl() },
  {
    name: 'PostgreSQL behind Redis',
    available: () => hasPostgres() && hasRedis(),
    freshUrl: async () => withCache(await SET_UPS[1].freshUrl(), await SET_UPS[2].freshUrl()),
  },
];
