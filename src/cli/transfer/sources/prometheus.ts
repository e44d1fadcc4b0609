import { z } from 'zod';
import { loadSnappy } from '../../../api/prometheus/snappy.js';
import { InputError, LimitError } from '../../../model/errors.js';
import { keyOf } from '../../../model/labels.js';
import { parseSelector } from '../../../model/selector.js';
import type { TimeRange } from '../../../model/time.js';
import { readUrl } from '../../client/connection.js';
import { RefusedError } from '../../client/failures.js';
import { HttpClient } from '../../client/http-client.js';
import { NOW, rangeOf } from '../../terminal/flag-values.js';
import type { Loss } from '../ledger.js';
import type { Reading } from '../reading.js';
import { sourceCredentials } from './credentials.js';
import { askForSamples, blocksOfAnswer } from './remote-read.js';

const EVERYTHING = '{__name__=~".+"}';
/** The source holds a whole answer in memory, so slices begin short and grow only while their answers are small. */
const SLICE_MS = { least: 1000, first: 5 * 60_000, most: 6 * 3_600_000 };
const SLICE_SAMPLES = 2_000_000;
const FLAGS = { url: '--prometheus', token: '--source-token', caFile: '--source-ca-file' };
const EMPTY: Loss = ['came without samples, as native histograms do from an older Prometheus', 'series'];
const LABEL_NAMES = z.object({ data: z.array(z.string()).nullish() });

export async function readPrometheus(address: string, reading: Reading): Promise<void> {
  const { flags, uploader, ledger } = reading;
  const url = readUrl(address.replace(/\/api\/v1\/read\/?$/, ''), FLAGS.url);
  const client = new HttpClient({ url, ...sourceCredentials(flags), flags: FLAGS });
  const snappy = await loadSnappy();
  const range = rangeOf({ from: flags.from, to: flags.to ?? NOW });
  const selectors = (flags.match ?? [EVERYTHING]).map((text) => ({ text, matchers: parseSelector(text) }));
  ledger.source = client.name;
  const retrying = (error: Error): void => ledger.progress.note(`trying again: ${error.message}`);

  const hasSamples = new Map<string, boolean>();

  for (const { text, matchers } of selectors) {
    const index = new TimeIndex(client, text, flags.from !== undefined);
    const first = await index.firstFrom(range);
    for (let from = first, width = SLICE_MS.first; from <= range.to;) {
      const slice = { from, to: Math.min(range.to, from + width - 1) };
      let samples = 0;
      try {
        const answer = await client.patiently(() => askForSamples(client, snappy, matchers, slice), retrying);
        for (const block of blocksOfAnswer(answer, (why) => ledger.refuse(undefined, why))) {
          const key = keyOf(block.labels);
          hasSamples.set(key, block.timestamps.length > 0 || hasSamples.get(key) === true);
          if (block.timestamps.length > 0) uploader.addBlock(block);
          samples += block.timestamps.length;
          await reading.advance((from - first) / (range.to - first));
        }
      } catch (error) {
        if (!isTooMuch(error) || width <= SLICE_MS.least) throw error;
        width = Math.ceil(width / 4);
        continue;
      }
      from = samples > 0 ? slice.to + 1 : await index.firstFrom({ from: slice.to + 1, to: range.to });
      if (from > slice.to + 1) width = SLICE_MS.first;
      else
        width = Math.ceil(
          Math.min(2 * width, SLICE_MS.most, Math.max(SLICE_MS.least, (width * SLICE_SAMPLES) / samples)),
        );
    }
  }
  ledger.count(EMPTY, [...hasSamples.values()].filter((has) => !has).length);
}

function isTooMuch(error: unknown): boolean {
  return (
    error instanceof LimitError ||
    (error instanceof RefusedError && /sample limit|--max-query-points/.test(error.reason))
  );
}

/** Finds where samples are by asking for label names, which costs the source only a look at its index. */
class TimeIndex {
  private isMissing = false;

  constructor(
    private readonly client: HttpClient,
    private readonly selector: string,
    private readonly mayBeMissing: boolean,
  ) {}

  /** A time with no sample of the range before it, and as late as the index allows. */
  async firstFrom({ from, to }: TimeRange): Promise<number> {
    if (from > to || (await this.mayHold({ from, to: Math.min(to, from + SLICE_MS.first) }))) return from;
    if (!(await this.mayHold({ from, to }))) return Infinity;
    while (to - from > SLICE_MS.first) {
      const middle = Math.floor(from / 2 + to / 2);
      if (await this.mayHold({ from, to: middle })) to = middle;
      else from = middle + 1;
    }
    return from;
  }

  private async mayHold({ from, to }: TimeRange): Promise<boolean> {
    const { client } = this;
    if (this.isMissing) return true;
    const query = {
      'match[]': this.selector,
      start: String(Math.floor(from / 1000)),
      end: String(Math.ceil(to / 1000)),
    };
    try {
      const answer = LABEL_NAMES.safeParse(await client.patiently(() => client.json('/api/v1/labels', { query })));
      if (answer.success) return (answer.data.data?.length ?? 0) > 0;
    } catch (error) {
      if (!(error instanceof RefusedError) || ![400, 404, 405].includes(error.status)) throw error;
    }
    if (!this.mayBeMissing)
      throw new InputError(`${client.name} does not tell where its samples begin: check --prometheus, or give --from`);
    return (this.isMissing = true);
  }
}
