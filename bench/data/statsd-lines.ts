import { normal, seededRandom } from './synthetic.js';

export const KEYS = 10_000;
const LINES = 400_000;
/** What Datadog's clients put into a datagram. */
export const DATAGRAM_BYTES = 1432;

export interface Packet {
  readonly bytes: Buffer;
  readonly lines: number;
}

/** Lines of keys drawn at random: 50% counters, 30% timers, 15% gauges and 5% sets. Half of the keys have tags. */
export function makeLines(): string[] {
  const random = seededRandom();
  const below = (limit: number): number => Math.floor(random() * limit);
  return Array.from({ length: LINES }, () => {
    const key = below(KEYS);
    const name = `shop.service${key % 37}.endpoint${key}`;
    const tags = key < KEYS / 2 ? `|#env:prod,region:eu-west-${key % 3},host:web${key % 50}` : '';
    const twentieth = key % 20;
    if (twentieth < 10) return `${name}.requests:${1 + below(3)}|c${twentieth < 2 ? '|@0.1' : ''}${tags}`;
    if (twentieth < 16) return `${name}.latency:${Math.exp(3 + normal(random)).toFixed(2)}|ms${tags}`;
    return twentieth < 19 ? `${name}.depth:${below(1000)}|g${tags}` : `${name}.users:u${below(5000)}|s${tags}`;
  });
}

/** As many lines to a packet as fit into `size` bytes, and at least one. */
export function pack(lines: readonly string[], size: number): Packet[] {
  const packets: Packet[] = [];
  for (let start = 0, end = 0; start < lines.length; start = end) {
    let text = '';
    do text += `${lines[end++]}\n`;
    while (end < lines.length && text.length + lines[end].length < size);
    packets.push({ bytes: Buffer.from(text), lines: end - start });
  }
  return packets;
}
