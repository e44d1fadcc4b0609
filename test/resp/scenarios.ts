import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'vitest';
import { sharedPath } from '../support/requirements.js';

export const FOLDER = 'vectors/redistimeseries';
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

export function readScenarios() {
  const files = readdirSync(sharedPath(FOLDER)).filter((name) => name.endsWith('.jsonl'));
  const all = files.flatMap(scenariosOf);
  const played = all.filter(({ name }) => !LEFT_OUT.test(name));
  expect([all.length, played.length]).toEqual([324, 322]);
  return played;
}

/** `play` gives the replies to some commands, which it sends by these fresh clients. */
export async function checkScenario({ name, protocol, steps }, clients, play) {
  await clients[0].send('FLUSHALL');
  for (const client of clients) await client.send(`HELLO ${protocol}`);
  const replies = await play(
    clients,
    steps.map(({ send }) => send),
  );
  let isComputed = false;
  steps.forEach(({ send, reply, unordered }, i) => {
    isComputed ||= /aggregation|groupby/i.test(send.join());
    const conformed = conform(replies[i], reply, isComputed, unordered);
    expect.soft(JSON.stringify(conformed), `${name}, step ${i}: ${send.join(' ')}`).toBe(JSON.stringify(reply));
  });
  for (const client of clients) client.socket.destroy();
}

/** The clients take turns, unless a command's effect belongs to its connection. */
export async function oneByOne(clients, commands) {
  const isBound = commands.some(([name]) => /^(multi|select|hello)$/i.test(name));
  const replies = [];
  for (const [i, command] of commands.entries()) {
    replies.push(...(await clients[isBound ? 0 : i % clients.length].exchange([command])));
  }
  return replies;
}

export function asPipeline([client], commands) {
  return client.exchange(commands);
}
