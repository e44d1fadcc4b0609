// As much of ClickHouse's HTTP interface as the store uses, in front of chdb: chdb-front.js MODULE DIRECTORY PORT
import { rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';

const [module, directory, port] = process.argv.slice(2);
const { Session } = createRequire(import.meta.url)(module);
const session = new Session(join(directory, 'data'));
const NOT_SETTINGS = ['query', 'query_id', 'wait_end_of_query', 'buffer_size', 'default_format'];
let applied = new Map();
let turn = Promise.resolve();

/** The one session is given each request's settings, and loses those of the request before. */
async function apply(parameters) {
  const wanted = new Map([...parameters].filter(([name]) => !NOT_SETTINGS.includes(name)));
  const changes = [
    ...[...wanted]
      .filter(([name, value]) => applied.get(name) !== value)
      .map(([name, value]) => `${name} = '${value}'`),
    ...[...applied.keys()].filter((name) => !wanted.has(name)).map((name) => `${name} = DEFAULT`),
  ];
  if (changes.length > 0) await session.queryAsync(`SET ${changes.join(', ')}`);
  applied = wanted;
}

async function answer(parameters, body) {
  await apply(parameters);
  const insert = /^(INSERT .*) FORMAT (\w+)$/s.exec(parameters.get('query') ?? '');
  if (!insert) {
    const format = parameters.get('default_format') ?? 'TabSeparated';
    return (await session.queryAsync(body.toString(), { format })).bytes();
  }
  // The library takes no binary format from memory.
  const file = join(directory, 'insert');
  writeFileSync(file, body);
  await session.queryAsync(`${insert[1]} FROM INFILE '${file}' FORMAT ${insert[2]}`).finally(() => rmSync(file));
}

createServer({ keepAliveTimeout: 60_000 }, async (request, response) => {
  try {
    const body = await buffer(request);
    const result = turn.then(() => answer(new URL(request.url, 'http://localhost').searchParams, body));
    turn = result.catch(() => {});
    response.end(await result);
  } catch (error) {
    response.writeHead(500).end(error.message);
  }
}).listen(Number(port), '127.0.0.1');
