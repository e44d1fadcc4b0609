import { readdirSync, readFileSync } from 'node:fs';
import { beforeAll, describe, expect, test } from 'vitest';
import { hasShared, sharedPath } from '../support/requirements.js';
import { connect, serveResp } from './client.js';

const FOLDER = 'vectors/redistimeseries';
/** The two differences that docs/redis.md owns up to. */
const LEFT_OUT = /needs SET and GET|timestamps above 2\^53/;

function scenariosOf(file) {
  const lines = readFileSync(sharedPath(`${FOLDER}/${file}`), 'utf8').trim();
  return lines.split('\n').map((line) => JSON.parse(line));
}

const nameOf = (item) => JSON.stringify(item.array?.[0] ?? item);

/** The reply with what is free to differ made as recorded: order where there is none, and a computed value's last digits. */
function conform(reply, recorded, isComputed, unordered = false) {
  if (recorded?.any) return recorded;
  const [kind] = Object.keys(reply);
  const [actual, wanted] = [reply[kind], recorded?.[kind]];
  if (wanted === undefined) return reply;
  if (kind === 'map') {
    const place = ([key]) => wanted.findIndex(([name]) => nameOf(name) === nameOf(key));
    const entries = actual.toSorted((a, b) => place(a) - place(b));
    return { map: entries.map(([key, value], i) => [key, conform(value, wanted[i]?.[1], isComputed)]) };
  }
  if (kind === 'set' || kind === 'array') {
    const place = (item) => wanted.findIndex((other) => nameOf(other) === nameOf(item));
    const items = kind === 'set' || unordered ? actual.toSorted((a, b) => place(a) - place(b)) : actual;
    return { [kind]: items.map((item, i) => conform(item, wanted[i], isComputed)) };
  }
  const isValue = kind === 'simple' || kind === 'double';
  const isNear = Number(actual) !== Number(wanted) && Math.abs(actual - wanted) <= 1e-9 * Math.max(1, Math.abs(wanted));
  return isComputed && isValue && isNear ? recorded : reply;
}

describe.runIf(hasShared(FOLDER))('the scenarios recorded from RedisTimeSeries', () => {
  const files = () => readdirSync(sharedPath(FOLDER)).filter((name) => name.endsWith('.jsonl'));
  let server;
  beforeAll(async () => void (server = await serveResp()));

  test.each([
    ['one command at a time', (client, commands) => oneByOne(client, commands)],
    ['as one pipeline', (client, commands) => client.exchange(commands)],
  ])('%s', async (_manner, play) => {
    const all = files().flatMap(scenariosOf);
    const played = all.filter(({ name }) => !LEFT_OUT.test(name));
    expect([all.length, played.length]).toEqual([324, 322]);
    for (const { name, protocol, steps } of played) {
      const client = await connect(server);
      await client.pipeline('FLUSHALL', `HELLO ${protocol}`);
      const replies = await play(
        client,
        steps.map(({ send }) => send),
      );
      let isComputed = false;
      steps.forEach(({ send, reply, unordered }, i) => {
        isComputed ||= /aggregation|groupby/i.test(send.join());
        const conformed = conform(replies[i], reply, isComputed, unordered);
        expect.soft(JSON.stringify(conformed), `${name}, step ${i}: ${send.join(' ')}`).toBe(JSON.stringify(reply));
      });
      client.socket.destroy();
    }
  });
});

async function oneByOne(client, commands) {
  const replies = [];
  for (const command of commands) replies.push(...(await client.exchange([command])));
  return replies;
}
