import { parseCompactionPolicy } from '../../engine/keyspace/defaults.js';
import { InputError, quote } from '../../model/errors.js';
import { DUPLICATE_POLICIES, ENCODINGS } from '../../model/series.js';
import { parseDuration } from '../../model/time.js';
import { oneOf, SIZE, type Kind } from './setting-kinds.js';
import type { Setting } from './settings.js';

/** A bare number is milliseconds, as in the configuration of RedisTimeSeries. */
const MILLISECONDS: Kind<number> = {
  placeholder: 'duration',
  read: (text) => parseDuration(/^\d+$/.test(text) ? `${text}ms` : text),
};

const DIFFERENCE: Kind<number> = {
  placeholder: 'number',
  read(text) {
    const difference = text === '' ? NaN : Number(text);
    if (Number.isFinite(difference) && difference >= 0) return difference;
    throw new InputError(`${quote(text)} is not a number from 0 up, such as 0.5`);
  },
};

/** Those that start with `ts` have the names that they have in Redis. */
export const RESP_SETTINGS = {
  tsRetentionPolicy: {
    kind: MILLISECONDS,
    default: '0',
    help: 'the retention of series that TS.* commands make, counted from their newest sample; 0 keeps all',
  },
  tsDuplicatePolicy: {
    kind: oneOf('policy', DUPLICATE_POLICIES),
    default: 'block',
    help: 'the duplicate policy of TS.* commands, for series that have none of their own',
  },
  tsEncoding: {
    kind: oneOf('encoding', ENCODINGS),
    default: 'compressed',
    help: `the encoding that TS.INFO reports for new series: ${ENCODINGS.join(', ')}`,
  },
  tsIgnoreMaxTimeDiff: { kind: MILLISECONDS, default: '0', help: 'the first IGNORE limit of new series' },
  tsIgnoreMaxValDiff: { kind: DIFFERENCE, default: '0', help: 'the second IGNORE limit of new series' },
  tsCompactionPolicy: {
    kind: { placeholder: 'rules', read: parseCompactionPolicy },
    help: 'rules for series that TS.ADD, TS.INCRBY or TS.DECRBY makes, such as max:1M:1h;twa:1d:0:360M',
  },
  maxUnreadBytes: { kind: SIZE, default: '64MiB', help: 'the most replies that a Redis client may leave unread' },
} satisfies Record<string, Setting>;
