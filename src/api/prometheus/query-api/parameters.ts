import { InputError, quote } from '../../../model/errors.js';
import { parseInstant } from '../../../model/instant.js';
import type { Matcher } from '../../../model/matchers.js';
import { pace } from '../../../model/pace.js';
import { ALL_TIME, parseDuration, type TimeRange } from '../../../model/time.js';
import { parseQuery, type Query } from '../../../promql/index.js';
import { HttpError } from '../../http/status.js';

export const MATCH = 'match[]';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const WITH_UNITS = /^(\d+y)?(\d+w)?(\d+d)?(\d+h)?(\d+m)?(\d+s)?(\d+ms)?$/;
/** How Prometheus's own client spells the ends of time. */
const ENDS_OF_TIME = new Map([
  ['-292273086-05-16T16:47:06Z', -Infinity],
  ['292277025-08-18T07:12:54.999999999Z', Infinity],
]);

export class ParameterError extends InputError {
  override name = 'ParameterError';

  constructor(parameter: string, problem: string) {
    super(`invalid parameter ${quote(parameter)}: ${problem}`);
  }
}

/** A request's parameters in Prometheus's spellings. An empty one counts as absent, and times are in milliseconds. */
export class Parameters {
  constructor(private readonly form: URLSearchParams) {}

  names(): string[] {
    return [...new Set(this.form.keys())];
  }

  text(name: string): string | undefined {
    return this.form.get(name) || undefined;
  }

  integer(name: string): number | undefined {
    return this.read(name, (text) => {
      if (/^[+-]?\d+$/.test(text)) return Number(text);
      throw new InputError(`cannot parse ${quote(text)} to a whole number`);
    });
  }

  /** Absent or 0, it is no limit. */
  limit(): number {
    const limit = this.integer('limit') || Infinity;
    if (limit < 0) throw new ParameterError('limit', 'limit must be non-negative');
    return limit;
  }

  /** It may hold a fraction of a millisecond. */
  duration(name: string): number | undefined {
    return this.read(name, readDuration);
  }

  time(name: string): number | undefined {
    return this.read(name, (text) => {
      const time = readTime(text);
      if (Number.isSafeInteger(time)) return time;
      throw new InputError(`the time ${quote(text)} is more than 2^53 milliseconds from 1970`);
    });
  }

  /** From `start` to `end`. Where one is absent or beyond all timestamps, the range is open at that end. */
  range(): TimeRange {
    const clamp = (time: number): number => Math.min(Math.max(time, ALL_TIME.from), ALL_TIME.to);
    return {
      from: clamp(this.read('start', readTime) ?? -Infinity),
      to: clamp(this.read('end', readTime) ?? Infinity),
    };
  }

  rangeIfGiven(): TimeRange | undefined {
    return (this.text('start') ?? this.text('end')) ? this.range() : undefined;
  }

  query(signal: AbortSignal): Promise<Query> {
    return parseQuery(this.text('query') ?? '', signal).catch(blame('query'));
  }

  /** The matchers of each `match[]`. */
  async selectors(signal: AbortSignal): Promise<(readonly Matcher[])[]> {
    const selectors: (readonly Matcher[])[] = [];
    for (const text of new Set(this.form.getAll(MATCH))) {
      await pace(signal);
      selectors.push(await readSelector(text, signal).catch(blame(MATCH)));
    }
    return selectors;
  }

  private read<Value>(name: string, parse: (text: string) => Value): Value | undefined {
    const text = this.text(name)?.trim();
    try {
      return text ? parse(text) : undefined;
    } catch (error) {
      return blame(name)(error);
    }
  }
}

/** Stands after `??`, for a parameter that is required. */
export function missing(name: string): never {
  throw new ParameterError(name, 'it is missing');
}

/** Throws an error of the input again, as that of one parameter. */
function blame(name: string): (error: unknown) => never {
  return (error) => {
    throw error instanceof InputError && !(error instanceof HttpError)
      ? new ParameterError(name, error.message)
      : error;
  };
}

async function readSelector(text: string, signal: AbortSignal): Promise<readonly Matcher[]> {
  const query = await parseQuery(text, signal);
  if (query.kind === 'selector' && !query.range && !query.offset && !query.edges && query.at === undefined)
    return query.matchers;
  throw new InputError(`${quote(text)} is not a series selector such as up{job="api"}`);
}

function readTime(text: string): number {
  if (DECIMAL.test(text)) {
    // The fraction is scaled apart from the seconds, whose digits would crowd out its own.
    const seconds = Number(text);
    const fraction = Math.sign(seconds) * Math.round((Math.abs(seconds) % 1 || 0) * 1000);
    return Math.trunc(seconds) * 1000 + fraction + 0;
  }
  try {
    return ENDS_OF_TIME.get(text) ?? parseInstant(text);
  } catch {
    throw new InputError(`cannot parse ${quote(text)} to a valid timestamp: write Unix seconds or RFC 3339`);
  }
}

function readDuration(text: string): number {
  const duration = DECIMAL.test(text) ? Number(text) * 1000 : WITH_UNITS.test(text) ? parseDuration(text) : NaN;
  if (Math.abs(duration) <= Number.MAX_SAFE_INTEGER) return duration;
  throw new InputError(`cannot parse ${quote(text)} to a valid duration: write seconds, or whole units as in 1h30m`);
}
