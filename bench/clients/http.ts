import { Agent, request, type OutgoingHttpHeaders } from 'node:http';

const SILENCE_LIMIT_MS = 120_000;

/** One kept-alive connection to a server on loopback. It asks for no compression, and any answer but 2xx throws. */
export class Connection {
  private readonly agent = new Agent({ keepAlive: true, maxSockets: 1 });

  constructor(readonly port: number) {}

  get(path: string, parameters: Record<string, string> = {}): Promise<Buffer> {
    const query = new URLSearchParams(parameters).toString();
    return this.send('GET', query === '' ? path : `${path}?${query}`, {});
  }

  post(path: string, headers: OutgoingHttpHeaders = {}, body?: Uint8Array | string): Promise<Buffer> {
    return this.send('POST', path, headers, body);
  }

  close(): void {
    this.agent.destroy();
  }

  private send(
    method: string,
    path: string,
    headers: OutgoingHttpHeaders,
    body?: Uint8Array | string,
  ): Promise<Buffer> {
    const { agent, port } = this;
    return new Promise((resolve, reject) => {
      const fail = (reason: string): void => reject(new Error(`${method} ${path.split('?')[0]}: ${reason}`));
      const outgoing = request({ host: '127.0.0.1', port, agent, method, path, headers, timeout: SILENCE_LIMIT_MS });
      outgoing.on('timeout', () => outgoing.destroy(new Error(`no answer in ${SILENCE_LIMIT_MS / 1000} s`)));
      outgoing.on('error', (error) => fail(error.message));
      outgoing.on('response', (response) => {
        const chunks: Buffer[] = [];
        response.on('data', (chunk: Buffer) => chunks.push(chunk));
        response.on('error', (error) => fail(error.message));
        response.on('end', () => {
          const { statusCode = 0 } = response;
          const answer = Buffer.concat(chunks);
          if (statusCode >= 200 && statusCode < 300) resolve(answer);
          else fail(`${statusCode} ${answer.toString('utf8', 0, 500).trim()}`);
        });
      });
      outgoing.end(body);
    });
  }
}
