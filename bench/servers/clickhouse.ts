import { existsSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { Connection } from '../clients/http.js';
import { versionIn } from './contender.js';
import { withDirectory } from './directories.js';
import { freePort, ServerProcess } from './server-process.js';
import { waitUntil } from './waiting.js';

const PROGRAM = '/usr/sbin/clickhouse-server';

export interface ClickHouse {
  readonly port: number;
  readonly process: ServerProcess;
  sql(text: string): Promise<Buffer>;
}

/** Undefined where it is not installed. It has no flag that tells. */
export async function clickHouseVersion(): Promise<string | undefined> {
  if (!existsSync(PROGRAM)) return undefined;
  return withClickHouse(async ({ sql }) => versionIn(String(await sql('SELECT version()'))));
}

/** Runs Debian's server on loopback, on its defaults, for as long as `use` takes. */
export function withClickHouse<T>(use: (server: ClickHouse) => Promise<T>): Promise<T> {
  return withDirectory(async (directory) => {
    const port = await freePort();
    const file = join(directory, 'config.xml');
    await writeFile(file, configuration(directory, port));
    const process = new ServerProcess([PROGRAM, `--config-file=${file}`]);
    const sql = async (text: string): Promise<Buffer> => {
      const http = new Connection(port);
      return http.post('/', {}, Buffer.from(text)).finally(() => http.close());
    };
    try {
      await waitUntil('ClickHouse to be ready', 50, () => {
        process.throwIfEnded();
        return sql('SELECT 1').then(Boolean, () => false);
      });
      return await use({ port, process, sql });
    } finally {
      await process.kill();
    }
  });
}

function configuration(directory: string, port: number): string {
  return `<yandex>
    <logger><level>warning</level><console>1</console></logger>
    <listen_host>127.0.0.1</listen_host><http_port>${port}</http_port>
    <path>${directory}/</path><timezone>UTC</timezone><mark_cache_size>${1 << 28}</mark_cache_size>
    <users_config>config.xml</users_config><profiles><default/></profiles><quotas><default/></quotas>
    <users><default>
      <password/><networks><ip>127.0.0.1</ip></networks><profile>default</profile><quota>default</quota>
    </default></users>
  </yandex>`;
}
