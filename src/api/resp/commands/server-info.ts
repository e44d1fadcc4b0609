import { countExpiringKeys, countKeys } from '../../../query/keyed/key-listing.js';
import type { Command, ReadContext } from '../session/command.js';
import { map, verbatim } from '../protocol/reply.js';
import { withSubcommands } from './subcommands.js';

// Clients choose their commands by these, so they name the versions whose behaviour this server has.
export const REDIS_VERSION = '8.10.0';
const MODULE_VERSION = 81000;
export const DATABASES = 16;

export const MODULES = [map(Object.entries({ name: 'timeseries', ver: MODULE_VERSION, path: '', args: [] }))];

export const MODULE = withSubcommands('module', { LIST: { arity: 2, run: () => MODULES } });

type Fields = Record<string, string | number>;

const SECTIONS: Record<string, (context: ReadContext) => Fields | Promise<Fields>> = {
  Server: ({ session }) => ({
    redis_version: REDIS_VERSION,
    server_name: 'gaugehouse',
    redis_mode: 'standalone',
    process_id: process.pid,
    tcp_port: session.endpoints.localPort,
    uptime_in_seconds: Math.floor((Date.now() - session.service.startedAt) / 1000),
  }),
  Clients: ({ session: { service } }) => ({
    connected_clients: service.sessions.size,
    blocked_clients: [...service.sessions].filter(({ isBlocked }) => isBlocked).length,
  }),
  Memory: () => ({ used_memory: process.memoryUsage.rss(), maxmemory: 0, maxmemory_policy: 'noeviction' }),
  Persistence: ({ session }) => ({
    loading: 0,
    aof_enabled: 1,
    aof_last_write_status: session.service.engine.status().fault === undefined ? 'ok' : 'err',
  }),
  Stats: ({ session: { service } }) => ({
    total_connections_received: service.connectionCount,
    total_commands_processed: service.commandCount,
  }),
  Replication: () => ({ role: 'master', connected_slaves: 0 }),
  Modules: () => ({ module: `name=timeseries,ver=${MODULE_VERSION},api=1,filters=0,usedby=[],using=[],options=[]` }),
  Cluster: () => ({ cluster_enabled: 0 }),
  async Keyspace(context) {
    const fields: Fields = {};
    for (let database = 0; database < DATABASES; database++) {
      const keys = await countKeys(database, context);
      if (keys === 0) continue;
      const expires = await countExpiringKeys(database, context);
      fields[`db${database}`] = `keys=${keys},expires=${expires},avg_ttl=0`;
    }
    return fields;
  },
};

export const INFO: Command = {
  name: 'info',
  kind: 'read',
  // Clients ask it as they connect.
  scope: 'any',
  arity: -1,
  async run(words, context) {
    const wanted = new Set(words.slice(1).map((word) => word.toLowerCase()));
    const wantsAll = wanted.size === 0 || ['all', 'default', 'everything'].some((word) => wanted.has(word));
    const sections: string[] = [];
    for (const [title, read] of Object.entries(SECTIONS)) {
      if (!wantsAll && !wanted.has(title.toLowerCase())) continue;
      const lines = Object.entries(await read(context)).map(([name, value]) => `${name}:${value}\r\n`);
      sections.push(`# ${title}\r\n${lines.join('')}`);
    }
    return verbatim(sections.join('\r\n'));
  },
};
