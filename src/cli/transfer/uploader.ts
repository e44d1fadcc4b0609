import { IMPORT_PATH, PARTLY_REFUSED, type ImportAnswer } from '../../api/transfer/protocol.js';
import { excerpt } from '../../model/errors.js';
import { cutBlock, keyOfIdentity, sliceBlock, type SeriesBlock } from '../../model/series-block.js';
import { JSON_LINES_TYPE, spellBlock } from '../../receivers/json-lines/block.js';
import { RefusedError } from '../client/failures.js';
import type { HttpClient } from '../client/http-client.js';
import type { FlatSeries } from './flat-series.js';
import type { Ledger, Loss } from './ledger.js';

/** In samples. The more are gathered, the fewer times a series' labels are sent. */
const GATHERED_WEIGHT = 250_000;
const WEIGHT_OF_SERIES = 10;
const WEIGHT_OF_HISTOGRAM = 50;
const REQUEST_LENGTH = 1 << 20;
const TOO_LARGE = 413;

const REPEATS: Loss = ['replaced by a later line with the same series and time, and another value', 'sample'];

interface Gathered {
  readonly series: FlatSeries;
  readonly times: number[];
  readonly values: number[];
  readonly lines: number[];
}

interface Parcel {
  readonly block: SeriesBlock;
  /** The line of the input from which a sample came. */
  readonly lineOf: (time?: number) => number | undefined;
}

/** Gathers samples by series and sends them in order, while the next are being read. Without a client it only counts. */
export class Uploader {
  stored = 0;
  refused = 0;
  private gathered = new Map<string, Gathered>();
  private parcels: Parcel[] = [];
  private weight = 0;
  private sending = Promise.resolve();

  constructor(
    private readonly client: HttpClient | undefined,
    private readonly ledger: Ledger,
  ) {}

  /** Sends nothing, so that a wrong address or token is met before any reading. */
  greet(): Promise<void> {
    return this.post([]);
  }

  add(series: FlatSeries, time: number, value: number, line: number): void {
    let gathered = this.gathered.get(series.id);
    if (!gathered) {
      this.gathered.set(series.id, (gathered = { series, times: [], values: [], lines: [] }));
      this.weight += WEIGHT_OF_SERIES + (series.id.length >> 5);
    }
    gathered.times.push(time);
    gathered.values.push(value);
    gathered.lines.push(line);
    this.weight++;
  }

  addBlock(block: SeriesBlock, line?: number): void {
    this.parcels.push({ block, lineOf: () => line });
    this.weight += WEIGHT_OF_SERIES + block.timestamps.length * (block.histograms ? WEIGHT_OF_HISTOGRAM : 1);
  }

  /** To be awaited often: it is what bounds the memory. */
  async breathe(): Promise<void> {
    if (this.weight >= GATHERED_WEIGHT) await this.dispatch();
  }

  /** Resolves once all that has been added is durable. */
  async flush(): Promise<void> {
    await this.dispatch();
    await this.sending;
  }

  private async dispatch(): Promise<void> {
    const parcels = [...this.parcels, ...[...this.gathered.values()].map((gathered) => this.wrap(gathered))];
    this.parcels = [];
    this.gathered = new Map();
    this.weight = 0;
    await this.sending;
    this.sending = this.send(parcels);
    // A failure is met by whoever waits next.
    this.sending.catch(() => {});
  }

  private wrap({ series: { labels, key }, times, values, lines }: Gathered): Parcel {
    this.ledger.count(REPEATS, countRepeats(times, values));
    const block = { labels, key, timestamps: new Float64Array(times), values: new Float64Array(values) };
    return { block, lineOf: (time = times[0]) => lines[Math.max(0, times.indexOf(time))] };
  }

  private async send(parcels: readonly Parcel[]): Promise<void> {
    let request: Parcel[] = [];
    let body = '';
    for (const { block: whole, lineOf } of parcels) {
      for (const block of cutBlock(whole)) {
        request.push({ block, lineOf });
        if ((body += spellBlock(block)).length < REQUEST_LENGTH) continue;
        await this.post(request, body);
        [request, body] = [[], ''];
      }
    }
    if (request.length > 0) await this.post(request, body);
  }

  private async post(
    parcels: readonly Parcel[],
    body = parcels.map(({ block }) => spellBlock(block)).join(''),
  ): Promise<void> {
    const { client, ledger } = this;
    if (!client) return void (this.stored += parcels.reduce((sum, { block }) => sum + block.timestamps.length, 0));
    const ask = (): Promise<unknown> =>
      client.json(IMPORT_PATH, { body, headers: { 'Content-Type': JSON_LINES_TYPE } });
    let answer: unknown;
    try {
      answer = await client.patiently(ask, (error) => ledger.progress.note(`trying again: ${error.message}`));
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      const halves = error.status === TOO_LARGE && parcels.length > 0 && halve(parcels);
      if (halves) return this.post(halves[0]).then(() => this.post(halves[1]));
      if (error.status !== PARTLY_REFUSED) throw error;
      answer = JSON.parse(error.body);
    }
    if (!isAnswer(answer)) throw new Error(`${client.name} does not answer as Gaugehouse does: check --url`);
    this.stored += answer.samples;
    this.refused += answer.refused;
    for (const problem of answer.problems) ledger.refuse(...trace(problem, parcels));
  }
}

function isAnswer(answer: unknown): answer is ImportAnswer {
  const { samples, refused, problems } = (answer ?? {}) as Partial<ImportAnswer>;
  return typeof samples === 'number' && typeof refused === 'number' && Array.isArray(problems);
}

function halve(parcels: readonly Parcel[]): [Parcel[], Parcel[]] | undefined {
  if (parcels.length > 1) return [parcels.slice(0, parcels.length >> 1), parcels.slice(parcels.length >> 1)];
  const [{ block, lineOf }] = parcels;
  const half = block.timestamps.length >> 1;
  if (half === 0) return undefined;
  return [
    [{ block: { ...sliceBlock(block, 0, half), rules: undefined }, lineOf }],
    [{ block: sliceBlock(block, half), lineOf }],
  ];
}

/** The server names a line of the request, or a series and perhaps a time. The user wants a line of the input. */
function trace(problem: string, parcels: readonly Parcel[]): [line: number | undefined, why: string] {
  const [, place, why] = /^line (\d+): (.*)/s.exec(problem) ?? [];
  if (place !== undefined) return [parcels.at(Number(place) - 1)?.lineOf(), why];
  const [, written] = /: the sample at (-?\d+) /.exec(problem) ?? [];
  const time = written === undefined ? undefined : Number(written);
  const isMeant = ({ block }: Parcel): boolean =>
    problem.startsWith(`${excerpt(keyOfIdentity(block))}: `) && (time === undefined || block.timestamps.includes(time));
  return [parcels.find(isMeant)?.lineOf(time), problem];
}

function countRepeats(times: readonly number[], values: readonly number[]): number {
  if (times.every((time, i) => i === 0 || time > times[i - 1])) return 0;
  const seen = new Map<number, number>();
  return times.filter((time, i) => {
    const differs = seen.has(time) && !Object.is(seen.get(time), values[i]);
    seen.set(time, values[i]);
    return differs;
  }).length;
}
