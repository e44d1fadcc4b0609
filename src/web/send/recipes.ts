import type { ServerStatus } from '../../model/server-status.js';

/** How to send a first sample in one protocol. */
interface Recipe {
  /** Its listener's flag, or for HTTP the protocol. */
  readonly id: string;
  readonly title: string;
  readonly about: string;
  readonly text: string;
  /** The metric that it makes. */
  readonly metric: string;
}

const ANY_HOST = ['0.0.0.0', '::'];

/** For the listeners that are open. `page` is the address by which the browser reaches the server. */
export function recipesOf({ listeners, guarded, tls }: ServerStatus, page: URL): Recipe[] {
  const url = baseUrlOf(page);
  const at = (listener: string, recipe: (host: string, port: number) => Omit<Recipe, 'id'>): Recipe[] => {
    const { host = '', port } = listeners[listener] ?? {};
    const reached = ANY_HOST.includes(host) ? page.hostname.replace(/^\[|\]$/g, '') : host;
    return port === undefined ? [] : [{ id: listener, ...recipe(reached, port) }];
  };
  const bearer = guarded ? ' -H "Authorization: Bearer $GAUGEHOUSE_TOKEN"' : '';
  const credentials = guarded ? '\n    authorization:\n      credentials: YOUR_TOKEN' : '';
  const redisFlags = `${tls ? ' --tls' : ''}${guarded ? ' --pass "$GAUGEHOUSE_TOKEN"' : ''}`;
  return [
    {
      id: 'influx',
      title: 'Influx',
      about: 'Line protocol over HTTP, as Telegraf and the InfluxDB clients send it.',
      text: `curl ${quoted(`${url}/write`)}${bearer} --data-binary 'kitchen,floor=1 temperature=21.5'`,
      metric: 'kitchen_temperature',
    },
    {
      id: 'prometheus',
      title: 'Prometheus',
      about: 'Add this to prometheus.yml and reload Prometheus. All that it scrapes then arrives by remote write.',
      text: `remote_write:\n  - url: ${url}/api/v1/write${credentials}`,
      metric: 'up',
    },
    ...at('graphite', (host, port) => ({
      title: 'Graphite',
      about: 'Plaintext on TCP or UDP, as collectd and carbon’s clients send it.',
      text: `bash -c 'echo "garden.humidity;bed=roses 64" > /dev/tcp/${host}/${port}'`,
      metric: 'garden.humidity',
    })),
    ...at('graphite-pickle', (host, port) => ({
      title: 'Pickle',
      about: 'Graphite’s pickles, as carbon-relay sends them.',
      text: [
        `python3 -c 'import pickle, socket, struct, time`,
        'data = pickle.dumps([("cellar.bottles", (time.time(), 99))])',
        `socket.create_connection(("${host}", ${port})).sendall(struct.pack("!L", len(data)) + data)'`,
      ].join('\n'),
      metric: 'cellar.bottles',
    })),
    ...at('statsd', (host, port) => ({
      title: 'StatsD',
      about: 'StatsD and DogStatsD, on UDP or TCP. A line is stored at the next flush, by default within ten seconds.',
      text: `bash -c 'echo "door.visitors:3|g|#side:front" > /dev/udp/${host}/${port}'`,
      metric: 'door.visitors',
    })),
    ...at('resp', (host, port) => ({
      title: 'Redis',
      about: 'The RedisTimeSeries commands, from any Redis client.',
      text: `redis-cli -h ${host} -p ${port}${redisFlags} TS.ADD attic:lux '*' 120 LABELS window east`,
      metric: 'attic:lux',
    })),
  ];
}

export function demoCommand(page: URL): string {
  return `gaugehouse demo --url ${quoted(baseUrlOf(page))}`;
}

function baseUrlOf(page: URL): string {
  return new URL('.', page.origin + page.pathname).href.slice(0, -1);
}

/** As one word of a shell command, whatever the address holds. */
function quoted(text: string): string {
  return /^[\w:/.-]+$/.test(text) ? text : `'${text.replaceAll("'", `'\\''`)}'`;
}
