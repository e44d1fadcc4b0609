import type { SeriesOptions } from '../../../engine/keyspace/definitions.js';
import type { LabelPair } from '../../../model/labels.js';
import { DUPLICATE_POLICIES, ENCODINGS, type DuplicatePolicy, type SeriesSettings } from '../../../model/series.js';
import { CommandError, moduleError, wrongArity } from '../protocol/errors.js';
import type { Words } from '../protocol/request-parser.js';
import { readAmount, readDouble, readInteger } from './numbers.js';

export const DEFAULT_CHUNK_SIZE = 4096;

/** How many words follow each keyword. */
const KEYWORDS = new Map(
  Object.entries({
    RETENTION: 1,
    ENCODING: 1,
    COMPRESSED: 0,
    UNCOMPRESSED: 0,
    CHUNK_SIZE: 1,
    DUPLICATE_POLICY: 1,
    ON_DUPLICATE: 1,
    IGNORE: 2,
    TIMESTAMP: 1,
  }),
);

/** The options of the commands that make or change a series. Each is read only when asked for, as in the module. */
export class SeriesArguments {
  private readonly places = new Map<string, number>();
  private labelPlaces: number[] | undefined;

  /** Clients send options after `LABELS` too. There a keyword counts only in capitals, so `encoding` can be a label. */
  constructor(
    private readonly words: Words,
    start: number,
  ) {
    for (let at = start; at < words.length; at++) {
      const word = this.labelPlaces ? words[at] : words[at].toUpperCase();
      const operands = KEYWORDS.get(word);
      if (operands !== undefined) {
        if (!this.places.has(word)) this.places.set(word, at);
        at += operands;
      } else if (this.labelPlaces) {
        if (++at < words.length) this.labelPlaces.push(at - 1);
      } else if (word === 'LABELS') {
        this.labelPlaces = [];
      }
    }
  }

  has(keyword: string): boolean {
    return this.places.has(keyword);
  }

  after(keyword: string, distance = 1): string | undefined {
    return this.words.at(this.places.get(keyword)! + distance);
  }

  policy(keyword: 'DUPLICATE_POLICY' | 'ON_DUPLICATE'): DuplicatePolicy | undefined {
    if (!this.has(keyword)) return undefined;
    const word = this.after(keyword)?.toLowerCase();
    if (word === undefined) throw moduleError("Couldn't parse DUPLICATE_POLICY");
    const policy = DUPLICATE_POLICIES.find((name) => name === word);
    if (!policy) throw moduleError('Unknown DUPLICATE_POLICY');
    return policy;
  }

  /** Only the settings that are named, and those of `others`. */
  series(others: SeriesSettings): SeriesOptions {
    const labels = this.labelPlaces?.map((at) => this.label(at));
    const settings = {
      ...(this.has('RETENTION') && this.retention()),
      ...(this.has('CHUNK_SIZE') && this.chunkSize()),
      ...(this.has('COMPRESSED') && { encoding: 'compressed' as const }),
      ...(this.has('UNCOMPRESSED') && { encoding: 'uncompressed' as const }),
      ...(this.has('ENCODING') && this.encoding()),
      ...(this.has('DUPLICATE_POLICY') && { duplicatePolicy: this.policy('DUPLICATE_POLICY') }),
      ...(this.has('IGNORE') && this.ignore()),
      ...others,
    };
    return { settings, labels };
  }

  private label(at: number): LabelPair {
    const [name, value] = this.words.slice(at, at + 2);
    if (name === '' || value === '' || /[(),]/.test(value)) throw moduleError("Couldn't parse LABELS");
    return [name, value];
  }

  private retention(): SeriesSettings {
    const retentionMs = readAmount(this.after('RETENTION'));
    if (retentionMs === undefined) throw moduleError("Couldn't parse RETENTION");
    if (retentionMs < 0) throw new CommandError("TSDB: Couldn't parse RETENTION");
    return { retentionMs };
  }

  private chunkSize(): SeriesSettings {
    const chunkSize = readInteger(this.after('CHUNK_SIZE'));
    if (chunkSize === undefined) throw moduleError("Couldn't parse CHUNK_SIZE");
    if (chunkSize % 8 === 0 && chunkSize >= 48 && chunkSize <= 1048576) return { chunkSize };
    throw moduleError('CHUNK_SIZE value must be a multiple of 8 in the range [48 .. 1048576]');
  }

  private encoding(): SeriesSettings {
    const word = this.after('ENCODING')?.toLowerCase();
    if (word === undefined) throw wrongArity(this.words[0]);
    const encoding = ENCODINGS.find((name) => name === word);
    if (!encoding) throw moduleError('unknown ENCODING parameter');
    return { encoding };
  }

  private ignore(): SeriesSettings {
    const time = readAmount(this.after('IGNORE'));
    const value = readDouble(this.after('IGNORE', 2));
    if (time === undefined || value === undefined) throw moduleError("Couldn't parse IGNORE");
    if (time < 0 || value < 0) throw moduleError('IGNORE arguments cannot be negative');
    // Settings are stored as JSON, which has no infinity.
    return { ignoreMaxTimeDiff: time, ignoreMaxValueDiff: Math.min(value, Number.MAX_VALUE) };
  }
}
