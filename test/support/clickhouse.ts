import { existsSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { eventually, freePort, scratchDirectory, startProgram } from './programs.js';
import { available, hasProgram } from './requirements.js';

const CHDB = fileURLToPath(new URL('../../node_modules/.chdb/node_modules/chdb', import.meta.url));
const CHDB_FRONT = fileURLToPath(new URL('chdb-front.js', import.meta.url));

export const hasClickHouse = () => hasProgram('clickhouse-server', 'clickhouse-server');
export const hasChdb = () =>
  available(existsSync(CHDB), 'chdb is missing; install it with `npm install --prefix node_modules/.chdb chdb@3.4.0`');

/** The password of the user `writer`. It needs escaping in a URL. The user `default` has none. */
export const PASSWORD = 'p@ss:w/rd,#1€';

export async function freePorts() {
  return { http: await freePort(), tcp: await freePort(), interserver: await freePort() };
}

/** Debian's server on loopback. `config` is more XML for its configuration. It can be stopped and started again. */
export async function startClickHouse({ config = '', ports, directory = scratchDirectory() } = {}) {
  ports ??= await freePorts();
  const user = (name, password) => `<${name}>
    <password>${password}</password><networks><ip>127.0.0.1</ip></networks>
    <profile>default</profile><quota>default</quota>
  </${name}>`;
  const file = join(directory, 'config.xml');
  writeFileSync(
    file,
    `<yandex>
      <logger><level>warning</level><console>1</console></logger>
      <listen_host>127.0.0.1</listen_host>
      <http_port>${ports.http}</http_port>
      <tcp_port>${ports.tcp}</tcp_port>
      <interserver_http_host>127.0.0.1</interserver_http_host>
      <interserver_http_port>${ports.interserver}</interserver_http_port>
      <path>${directory}/</path>
      <tmp_path>${directory}/tmp/</tmp_path>
      <timezone>UTC</timezone>
      <mark_cache_size>268435456</mark_cache_size>
      <users_config>config.xml</users_config>
      <profiles><default/></profiles>
      <quotas><default/></quotas>
      <users>${user('default', '')}${user('writer', PASSWORD)}</users>
      ${config}
    </yandex>`,
  );
  return serve(ports, () => startProgram('clickhouse-server', [`--config-file=${file}`], { cwd: directory }));
}

/** A current ClickHouse, as a library behind an HTTP front. */
export async function startChdb() {
  const [directory, http] = [scratchDirectory(), await freePort()];
  return serve({ http }, () => startProgram(process.execPath, [CHDB_FRONT, CHDB, directory, String(http)]));
}

async function serve(ports, launch) {
  const host = `127.0.0.1:${ports.http}`;
  const server = {
    ports,
    host,
    url: (database) => `clickhouse://${host}/${database}`,
    async sql(text) {
      const response = await fetch(`http://${host}/`, { method: 'POST', body: text });
      const answer = await response.text();
      if (!response.ok) throw new Error(answer);
      return answer.trimEnd();
    },
    async start() {
      server.program = launch();
      await eventually(() => server.program.running && server.sql('SELECT 1'));
      if (!server.program.running) throw new Error(`ClickHouse did not start: ${server.program.stderr}`);
    },
    stop: (signal) => server.program.stop(signal),
  };
  await server.start();
  return server;
}
