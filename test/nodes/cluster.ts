import { once } from 'node:events';
import { existsSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { expect } from 'vitest';
import { freePorts, startClickHouse } from '../support/clickhouse.js';
import { blockOf } from '../support/docs.js';
import { eventually, freePort, scratchDirectory, startProgram } from '../support/programs.js';
import { available } from '../support/requirements.js';

const JAR = '/usr/share/java/zookeeper.jar';

export const hasZooKeeper = () =>
  available(existsSync(JAR), 'zookeeper is missing; install it with `apt-get install zookeeper`');

async function startZooKeeper() {
  const [directory, port] = [scratchDirectory(), await freePort()];
  const config = join(directory, 'zoo.cfg');
  const settings = {
    dataDir: directory,
    clientPortAddress: '127.0.0.1',
    clientPort: port,
    tickTime: 500,
    maxSessionTimeout: 10_000,
  };
  writeFileSync(
    config,
    Object.entries(settings)
      .map((pair) => `${pair.join('=')}\n`)
      .join(''),
  );
  const flags = ['-Xmx256m', '-XX:TieredStopAtLevel=1', '-XX:+UseSerialGC', '-Dzookeeper.admin.enableServer=false'];
  const program = startProgram('java', [
    ...flags,
    '-cp',
    JAR,
    'org.apache.zookeeper.server.ZooKeeperServerMain',
    config,
  ]);
  await eventually(async () => {
    const socket = connect(port, '127.0.0.1').setEncoding('utf8');
    socket.write('srvr');
    const [answer] = await once(socket, 'data', { signal: AbortSignal.timeout(2000) }).finally(() => socket.destroy());
    expect(answer, program.stderr).toContain('standalone');
  });
  return port;
}

/** The manual's cluster on loopback: a shard of two replicas, and a shard of one. */
export async function startCluster() {
  const keeperPort = await startZooKeeper();
  const members = [
    { shard: 1, name: 'ch1', ports: await freePorts() },
    { shard: 1, name: 'ch2', ports: await freePorts() },
    { shard: 2, name: 'ch3', ports: await freePorts() },
  ];
  const at = (port) => `<host>127.0.0.1</host><port>${port}</port>`;
  const layout = members.reduce(
    (xml, { name, ports }) => xml.replace(`<host>${name}</host><port>9000</port>`, at(ports.tcp)),
    blockOf('clickhouse.md', '<remote_servers>').replace('<host>keeper</host><port>2181</port>', at(keeperPort)),
  );
  const configOf = ({ shard, name }) =>
    layout.replace('<shard>1</shard><replica>ch1', `<shard>${shard}</shard><replica>${name}`);
  return Promise.all(members.map((member) => startClickHouse({ config: configOf(member), ports: member.ports })));
}
