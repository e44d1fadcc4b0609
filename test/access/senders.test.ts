import { createSocket } from 'node:dgram';
import { connect, isIPv6 } from 'node:net';
import { networkInterfaces } from 'node:os';
import { expect, test } from 'vitest';
import { Networks, readNetwork } from '../../src/server/settings/networks.js';
import { eventually } from '../support/programs.js';
import { ask, ownMetric } from '../support/server.js';
import { serveWith, untilStored } from '../support/sockets.js';

const HAS_IPV6 = Object.values(networkInterfaces()).some((all) => all.some(({ address }) => address === '::1'));

test.each([
  ['127.0.0.0/30', '127.0.0.3', true],
  ['127.0.0.0/30', '127.0.0.4', false],
  ['127.0.0.9/8', '127.255.0.1', true],
  ['127.0.0.2', '127.0.0.2', true],
  ['127.0.0.2', '127.0.0.3', false],
  ['127.0.0.0/30', '::ffff:127.0.0.3', true],
  ['127.0.0.0/30', '::ffff:127.0.0.4', false],
  ['::FFFF:127.0.0.0/126', '127.0.0.3', true],
  ['::ffff:127.0.0.0/126', '::ffff:127.0.0.4', false],
  ['[::1]', '::1', true],
  ['::/127', '::1%lo', true],
  ['::/128', '::1', false],
  ['::/0', '127.0.0.1', false],
  ['::/0', '::ffff:127.0.0.1', false],
  ['0.0.0.0/0', '::1', false],
  ['0.0.0.0/0', 'an unknown address', false],
])('%s holds %s: %s', (network, peer, verdict) => {
  const networks = new Networks([readNetwork(network)]);
  expect([networks.has(peer), networks.has(peer)]).toEqual([verdict, verdict]);
});

test.each(['localhost', '127.0.0/8', '127.0.0.1/33', '::1/129', '127.0.0.1/', '127.0.0.1:80', '127.*'])(
  '%s is no network',
  (text) => expect(() => readNetwork(text)).toThrow('is not an IP address or a network'),
);

/** Sends a line named `tcp_NAME` and one named `udp_NAME`. */
async function sendFrom(from, port, name, spell) {
  const host = isIPv6(from) ? '::1' : '127.0.0.1';
  const tcp = connect({ host, port, localAddress: from }).on('error', () => {});
  await new Promise((resolve) =>
    tcp
      .resume()
      .end(spell(`tcp_${name}`))
      .on('close', resolve),
  );
  const udp = createSocket(isIPv6(from) ? 'udp6' : 'udp4').bind(0, from);
  await new Promise((resolve) => udp.send(spell(`udp_${name}`), port, host, resolve));
  udp.close();
}

const graphite = (name) => `${name} 1 1\n`;
const influx = (name) => `${name} v=1 1000000000\n`;
const SAMPLES = [[1000, 1]];

async function refusalsOf(server) {
  const { refusals } = JSON.parse((await ask(server, '/api/v1/admin/refusals')).text);
  return refusals.map(({ protocol, reason, message }) => `${protocol} ${reason}: ${message}`).sort();
}

const refusalsFrom = (protocol, address, kinds = ['connection', 'datagram']) =>
  kinds.map((kind) => `${protocol} sender_not_allowed: a ${kind} from ${address}, which is not in --allow-senders`);

test.runIf(process.platform === 'linux')('only listed networks are heard, and the others are listed', async () => {
  const server = await serveWith(
    ['graphite', 'graphite-pickle', 'influx', 'statsd'],
    ['--allow-senders', '127.0.0.2/31'],
  );
  for (const port of Object.values(server.ports)) await sendFrom('127.0.0.1', port, 'stranger', graphite);
  await sendFrom('127.0.0.3', server.ports.graphite, 'friend', graphite);
  await untilStored(server, '(tcp|udp).*', { tcp_friend: SAMPLES, udp_friend: SAMPLES });
  const expected = [
    ...['graphite', 'influx', 'statsd'].flatMap((protocol) => refusalsFrom(protocol, '127.0.0.1')),
    ...refusalsFrom('graphite_pickle', '127.0.0.1', ['connection']),
  ];
  await eventually(async () => expect(await refusalsOf(server)).toEqual(expected.sort()));
  const counter = 'gaugehouse_samples_refused_total{protocol="statsd",reason="sender_not_allowed"}';
  expect(await ownMetric(server, counter)).toBe(2);
});

test.runIf(process.platform === 'linux' && HAS_IPV6).each([
  [
    '127.0.0.2',
    ['tcp_mapped', 'udp_mapped'],
    [...refusalsFrom('graphite', '127.0.0.1'), ...refusalsFrom('influx', '::1')],
  ],
  ['127.0.0.2,::1', ['tcp_mapped', 'udp_mapped', 'tcp_six_v', 'udp_six_v'], refusalsFrom('graphite', '127.0.0.1')],
])('IPv6 sockets keep to %s', async (allowed, names, refusals) => {
  const listeners = ['--graphite', '[::ffff:127.0.0.1]:0', '--influx', '[::1]:0'];
  const server = await serveWith(['graphite', 'influx'], [...listeners, '--allow-senders', allowed]);
  await sendFrom('127.0.0.1', server.ports.graphite, 'stranger', graphite);
  await sendFrom('127.0.0.2', server.ports.graphite, 'mapped', graphite);
  await sendFrom('::1', server.ports.influx, 'six', influx);
  await eventually(async () => expect(await refusalsOf(server)).toEqual(refusals));
  await untilStored(server, '(tcp|udp).*', Object.fromEntries(names.map((name) => [name, SAMPLES])));
  expect(server.stderr).not.toContain('beyond loopback');
});
