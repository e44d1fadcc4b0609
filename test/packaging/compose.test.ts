import { execFileSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { parse } from 'yaml';
import { fromEnvironment, resolveSettings, unknownVariables } from '../../src/server/settings/configuration.js';
import { LISTENER_NAMES } from '../../src/server/settings/settings.js';
import { blockOf } from '../support/docs.js';
import { eventually, freePort, scratchDirectory } from '../support/programs.js';
import { startPrometheus } from '../support/prometheus.js';
import { hasProgram } from '../support/requirements.js';
import { ask, ROOT, serve } from '../support/server.js';

// These need no Docker engine: they check what the files say, and run what can run outside a container.

const read = (path) => readFileSync(ROOT + path, 'utf8');
const DEFAULTS = resolveSettings();
const PORTS = LISTENER_NAMES.map((name) => DEFAULTS[name].port).sort();
const SERVER = `gaugehouse:${DEFAULTS.http.port}`;

/** The services that a documented command would start, as Compose itself works them out. */
function servicesOf(marker) {
  const [, flags] = /^docker compose(.*?) up/m.exec(blockOf('deployment.md', marker));
  const args = [...flags.split(' ').filter(Boolean), 'config'];
  const options = { cwd: ROOT, env: { PATH: process.env.PATH }, encoding: 'utf8' };
  return parse(execFileSync('docker-compose', args, options)).services;
}

function variablesOf({ environment }) {
  expect(unknownVariables(environment)).toEqual([]);
  return Object.fromEntries(Object.entries(environment).filter(([, value]) => value !== null));
}

const settingsOf = (service) => resolveSettings(fromEnvironment(variablesOf(service)));

describe.runIf(hasProgram('docker-compose', 'docker-compose'))('Compose', () => {
  test('by default the server keeps everything itself', () => {
    const settings = settingsOf(servicesOf('docker compose up').gaugehouse);
    expect([settings.storage, settings.records]).toEqual([DEFAULTS.storage, DEFAULTS.records]);
  });

  test.each(['docker compose up', '--profile clickhouse'])('%s: the server starts before any database', async (how) => {
    const [away, backups] = [`@127.0.0.1:${await freePort()}/`, scratchDirectory()];
    const variables = Object.entries(variablesOf(servicesOf(how).gaugehouse));
    const onThisMachine = (value) => value.replace(/@\w+:\d+\//, away).replace('/backups', backups);
    const server = await serve([], {
      env: Object.fromEntries(variables.map(([name, value]) => [name, onThisMachine(value)])),
    });
    expect((await ask(server, '/-/healthy')).status).toBe(200);
    await server.stop('SIGKILL');
  });

  test('the profile points the server at its databases, with their own credentials', () => {
    const { gaugehouse, clickhouse, postgres } = servicesOf('--profile clickhouse');
    const { CLICKHOUSE_USER, CLICKHOUSE_PASSWORD } = clickhouse.environment;
    const { POSTGRES_USER, POSTGRES_PASSWORD, POSTGRES_DB } = postgres.environment;
    expect(settingsOf(gaugehouse)).toMatchObject({ storage: expect.anything(), records: expect.anything() });
    expect(gaugehouse.environment).toMatchObject({
      GAUGEHOUSE_STORAGE: `clickhouse://${CLICKHOUSE_USER}:${CLICKHOUSE_PASSWORD}@clickhouse:8123/gaugehouse`,
      GAUGEHOUSE_RECORDS: `postgresql://${POSTGRES_USER}:${POSTGRES_PASSWORD}@postgres:5432/${POSTGRES_DB}`,
    });
  });
});

const { services } = parse(read('docker-compose.yml'));

test('every listener is exposed and published, and nothing beyond loopback', () => {
  const distinct = (ports) => [...new Set(ports.map((port) => parseInt(port)))].sort();
  expect(distinct(/^EXPOSE (.*)/m.exec(read('Dockerfile'))[1].split(' '))).toEqual(PORTS);
  expect(distinct(services.gaugehouse.ports.map((port) => port.split(':').at(-1)))).toEqual(PORTS);
  const published = Object.values(services).flatMap(({ ports = [] }) => ports);
  expect(published.filter((port) => !port.startsWith('127.0.0.1:'))).toEqual([]);
});

test('what is mounted exists, and each client calls the server by its name', () => {
  const sources = Object.values(services).flatMap(({ volumes }) => volumes.map((volume) => volume.split(':')[0]));
  expect(sources.filter((source) => source.startsWith('.') && !existsSync(ROOT + source))).toEqual([]);
  const clients = ['docker/prometheus.yml', 'docker/telegraf.conf', 'grafana/provisioning/datasources/gaugehouse.yaml'];
  for (const file of clients) expect(new Set(read(file).match(/(?<=http:\/\/)[\w:]+/g))).toEqual(new Set([SERVER]));
  const [{ options }] = parse(read('grafana/provisioning/dashboards/gaugehouse.yaml')).providers;
  expect(services.grafana.volumes).toContain(`./grafana/dashboards:${options.path}:ro`);
});

describe.runIf(hasProgram('promtool', 'prometheus'))("Prometheus's configuration", () => {
  test('passes promtool', () => {
    expect(String(execFileSync('promtool', ['check', 'config', `${ROOT}docker/prometheus.yml`]))).toContain('SUCCESS');
  });

  test('brings samples to the server', async () => {
    const server = await serve();
    const host = server.url.replace('http://', '');
    const config = parse(read('docker/prometheus.yml').replaceAll(SERVER, host).replace('localhost:9090', host));
    config.global.scrape_interval = '200ms';
    config.remote_write[0].queue_config = { batch_send_deadline: '100ms' };
    const prometheus = await startPrometheus(JSON.stringify(config));
    await eventually(async () => expect((await ask(server, '/api/v1/query?query=up')).text).toContain('"1"]'));
    await prometheus.stop('SIGKILL');
  });
});
