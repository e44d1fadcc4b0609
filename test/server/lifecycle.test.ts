import { once } from 'node:events';
import { request } from 'node:http';
import { expect, test } from 'vitest';
import { eventually, scratchDirectory } from '../support/programs.js';
import { compress, encodeWrite, readMetric, remoteWrite } from '../support/remote-write.js';
import { ask, listening, ROOT, serve, startCommand } from '../support/server.js';

const SERIES = [{ labels: { __name__: 'kept' }, samples: [[1000, 1]] }];
const onPort = (port, dataDir) => ['--only', 'http', '--http', port, '--data-dir', dataDir];

/** A write whose headers the server has seen, and whose body is still to come. */
async function beginWrite(server) {
  const writing = request(`${server.url}/api/v1/write`, { method: 'POST', headers: { Expect: '100-continue' } });
  await once(writing, 'continue');
  return writing;
}

test.each(['SIGTERM', 'SIGINT'])('%s, even twice, lets a write in flight finish and exits with 0', async (signal) => {
  const server = await serve();
  const writing = await beginWrite(server);
  server.signal(signal);
  await eventually(() => expect(ask(server, '/-/healthy')).rejects.toThrow());
  server.signal(signal);
  const [response] = await once(writing.end(compress(encodeWrite(SERIES))), 'response');
  expect(response.statusCode).toBe(204);
  expect(await server.exited).toBe(0);
  expect(server.stdout).toMatch(/has stopped\n$/);
  expect(await readMetric(await serve([], server), 'kept')).toEqual(SERIES);
});

test('a client that never finishes does not keep the server from stopping', async () => {
  const server = await serve();
  const cutOff = once(await beginWrite(server), 'error');
  expect(await server.stop()).toBe(0);
  expect(await cutOff).toMatchObject([{ code: 'ECONNRESET' }]);
});

test.each(['SIGTERM', 'SIGINT'])('%s sent to `npm start` stops the server cleanly', async (signal) => {
  const npm = await listening(startCommand(onPort('0', scratchDirectory()), { launcher: ['npm', 'start', '--'] }));
  expect(await npm.stop(signal)).toBe(0);
  expect(npm.stdout).toContain('has stopped');
});

test('a port in use is one line and a failure', async () => {
  const { port } = new URL((await serve()).url);
  const second = startCommand(['serve', ...onPort(port, scratchDirectory())]);
  expect(await second.exited).toBe(1);
  expect(second.stderr).toBe(`error: --http cannot listen on 127.0.0.1:${port}: the port is in use\n`);
});

test('a second process is refused the directory, and a killed one does not keep it', async () => {
  const first = await serve();
  const second = startCommand(['serve', ...onPort('0', first.dataDir)]);
  expect(await second.exited).toBe(1);
  expect(second.stderr).toMatch(/^error: .*\n$/);
  expect(second.stderr).toContain(first.dataDir);
  expect((await remoteWrite(first, SERIES)).status).toBe(204);
  await first.stop('SIGKILL');
  expect(await readMetric(await serve([], first), 'kept')).toEqual(SERIES);
});

test('the library starts servers side by side, and leaves nothing open', async () => {
  const script = `
    import { startServer } from 'gaugehouse';
    const [a, b] = process.argv.slice(1);
    const first = await startServer({ only: 'http', http: 0, dataDir: a });
    const { host, port } = first.addresses.http;
    await startServer({ only: 'http', http: port, dataDir: b }).catch((error) => console.log(error.cause.code));
    const second = await startServer({ only: 'http', http: 0, dataDir: b });
    console.log(host, (await fetch(\`http://\${host}:\${port}/metrics\`)).status);
    await Promise.all([first.close(), first.close(), second.close()]);`;
  const launcher = [process.execPath, '--input-type=module', '--eval', script];
  const program = startCommand([scratchDirectory(), scratchDirectory()], { launcher, cwd: ROOT });
  expect(await program.exited, program.stderr).toBe(0);
  expect(program.stdout).toBe('EADDRINUSE\n127.0.0.1 200\n');
});
