import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { onTestFinished } from 'vitest';

/**
 * A way to one of the test's own servers that can break for the one client that uses its `url`.
 * `mode` is `pass`, `hang` or `cut`. The answer to the next request that holds `losesAnswerTo` never arrives.
 */
export async function startRelay(serverUrl) {
  const url = new URL(serverUrl);
  const { port } = url;
  const sockets = new Set();
  const relay = { mode: 'pass', losesAnswerTo: undefined, answered: 0 };

  const server = createServer({ noDelay: true }, (client) => {
    const upstream = connect({ port, host: '127.0.0.1', noDelay: true });
    const cut = () => [client, upstream].forEach((socket) => socket.destroy());
    let [hangs, losing] = [false, false];
    for (const socket of [client, upstream]) sockets.add(socket.on('error', cut).on('close', cut));
    client.on('data', (bytes) => {
      hangs ||= relay.mode === 'hang';
      if (relay.losesAnswerTo && bytes.includes(relay.losesAnswerTo)) [losing, relay.losesAnswerTo] = [true, undefined];
      if (relay.mode === 'cut') cut();
      else if (!hangs) upstream.write(bytes);
    });
    upstream.on('data', (bytes) => {
      relay.answered += bytes.length;
      if (losing) cut();
      else client.write(bytes);
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });
  url.port = server.address().port;
  return Object.assign(relay, { url: url.href });
}
