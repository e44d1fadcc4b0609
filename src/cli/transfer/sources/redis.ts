import { createClient, ErrorReply, RESP_TYPES } from 'redis';
import { excerpt, InputError, messageOf } from '../../../model/errors.js';
import { clipSamples, NO_SAMPLES } from '../../../model/samples.js';
import type { SeriesBlock } from '../../../model/series-block.js';
import { ALL_TIME, type TimeRange } from '../../../model/time.js';
import { rangeOf } from '../../terminal/flag-values.js';
import { printable } from '../../terminal/printable.js';
import type { Loss } from '../ledger.js';
import type { Reading } from '../reading.js';
import { sourceCredentials } from './credentials.js';
import { listOf, readInfo, readRange, textOfReply } from './redis-replies.js';

const SERIES_TYPE = 'TSDB-TYPE';
const KEYS_PER_PAGE = 1000;
const KEYS_AT_ONCE = 32;
/** Redis does nothing else while it answers, so each range is short. */
const SAMPLES_PER_PAGE = 10_000;
const SILENCE_MS = 10 * 60_000;

const VANISHED: Loss = ['deleted at the source while being copied', 'key'];
const HISTOGRAMS: Loss = ['left out native histograms, which Redis commands do not give', 'key'];

type Send = (...words: (string | Buffer)[]) => Promise<unknown>;

export async function readRedis(address: string, reading: Reading): Promise<void> {
  const { flags, ledger } = reading;
  const range = rangeOf(flags);
  const url = readRedisUrl(address);
  const name = (ledger.source = `${url.protocol}//${url.host}${url.pathname}`);
  const { token, ca } = sourceCredentials(flags);
  const limits = { reconnectStrategy: false, socketTimeout: SILENCE_MS } as const;
  const client = createClient({
    url: url.href,
    ...(token !== undefined && { password: token }),
    socket: url.protocol === 'rediss:' ? { ...limits, tls: true, ca } : limits,
    RESP: 2,
    disableClientInfo: true,
  });
  // Each failure also rejects the commands that it concerns.
  client.on('error', () => {});
  const typeMapping = { [RESP_TYPES.BLOB_STRING]: Buffer };
  const send: Send = (...words) => client.sendCommand(words, { typeMapping, timeout: SILENCE_MS });
  const fail = (error: unknown): never => {
    throw new Error(
      `cannot read from ${name}: ${printable(messageOf(error) || 'it does not answer')}${adviceFor(error)}`,
    );
  };
  try {
    await client.connect().catch(fail);
    const copy = new RedisCopy(
      (...words) => send(...words).catch((error: unknown) => (isAboutKey(error) ? Promise.reject(error) : fail(error))),
      reading,
    );
    await copy.run(Number(url.pathname.slice(1)), range);
  } finally {
    if (client.isOpen) client.destroy();
  }
}

function readRedisUrl(address: string): URL {
  const text = address.includes('://') ? address : `redis://${address}`;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  if (url && /^rediss?:$/.test(url.protocol) && url.host && /^\/?\d*$/.test(url.pathname)) return url;
  throw new InputError('--redis takes an address such as redis://localhost:6379 or rediss://user@example.com:6380/2');
}

function isAboutKey(error: unknown): error is Error {
  return error instanceof ErrorReply && /key does not exist|WRONGTYPE/.test(error.message);
}

function adviceFor(error: unknown): string {
  const message = messageOf(error);
  if (/^(NOAUTH|WRONGPASS)/.test(message)) return ' (give the password with --source-token)';
  if (/unknown command/i.test(message)) return ' (it lacks the RedisTimeSeries module)';
  return /certificate/i.test(message) ? ' (name its CA with --source-ca-file)' : '';
}

/** Copies each key as it stands, destinations too, and makes the rules last, so that they work out nothing again. */
class RedisCopy {
  private readonly sources: SeriesBlock[] = [];
  private keys = 0;

  constructor(
    private readonly send: Send,
    private readonly reading: Reading,
  ) {}

  async run(database: number, range: TimeRange): Promise<void> {
    const { flags, uploader, ledger } = this.reading;
    let cursor = '0';
    do {
      const [next, page] = listOf(
        await this.send('SCAN', cursor, 'MATCH', flags.keys ?? '*', 'COUNT', `${KEYS_PER_PAGE}`, 'TYPE', SERIES_TYPE),
      );
      const keys = listOf(page) as Buffer[];
      for (let start = 0; start < keys.length; start += KEYS_AT_ONCE) {
        await Promise.all(keys.slice(start, start + KEYS_AT_ONCE).map((key) => this.tryKey(key, database, range)));
      }
      cursor = String(next);
    } while (cursor !== '0');
    for (const source of this.sources) {
      uploader.addBlock(source);
      await this.reading.advance();
    }
    if (this.keys === 0) ledger.remark('no key of a time series was found');
  }

  private async tryKey(name: Buffer, database: number, range: TimeRange): Promise<void> {
    const { ledger } = this.reading;
    this.keys++;
    try {
      await this.copyKey(name, database, range);
    } catch (error) {
      if (isAboutKey(error)) ledger.count(VANISHED);
      else if (error instanceof InputError) ledger.refuse(undefined, `${excerpt(textOfReply(name))}: ${error.message}`);
      else throw error;
    }
  }

  private async copyKey(name: Buffer, database: number, { from, to }: TimeRange): Promise<void> {
    const { uploader, ledger, advance } = this.reading;
    const [info, lifetime] = await Promise.all([this.send('TS.INFO', name), this.send('PTTL', name)]);
    const { labels, settings, rules, holdsHistograms } = readInfo(info);
    const expiresAt = Number(lifetime) >= 0 ? Date.now() + Number(lifetime) : undefined;
    const identity = { key: textOfReply(name), labels, settings: { ...settings, database, expiresAt } };
    if (holdsHistograms) ledger.count(HISTOGRAMS);
    if (rules.length > 0) this.sources.push({ ...identity, rules, ...NO_SAMPLES });
    for (let start = from; ;) {
      const bounds = [start <= 0 ? '-' : `${start}`, to === ALL_TIME.to ? '+' : `${Math.max(0, to)}`];
      const page = readRange(await this.send('TS.RANGE', name, ...bounds, 'COUNT', `${SAMPLES_PER_PAGE}`));
      const samples = clipSamples(page, { from: start, to });
      uploader.addBlock({ ...identity, ...samples });
      await advance();
      const last = page.timestamps.at(-1) ?? 0;
      if (last > ALL_TIME.to) throw new InputError('it has timestamps above 2^53 - 1, which are left out');
      if (page.timestamps.length < SAMPLES_PER_PAGE || last < start) return;
      start = last + 1;
    }
  }
}
