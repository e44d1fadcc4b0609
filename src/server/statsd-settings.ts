import { InputError, quote } from '../model/errors.js';
import { COUNT, listOf, TIMEOUT, type Kind } from './setting-kinds.js';

const MAX_NUMBERS = 1000;

/** A list of numbers, which come out rising and without repeats. */
function risingNumbers(expected: string, isValid: (value: number) => boolean): Kind<number[]> {
  const list = listOf({
    placeholder: 'number',
    read(text) {
      const value = /^\+?inf$/i.test(text) ? Infinity : Number(text);
      if (isValid(value)) return value;
      throw new InputError(`${quote(text)} is not ${expected}`);
    },
  });
  return {
    ...list,
    read(text) {
      // The bucket of +Inf is always there.
      const numbers = [...new Set(list.read(text))].filter(Number.isFinite).sort((a, b) => a - b);
      if (numbers.length > MAX_NUMBERS) throw new InputError(`it has more than ${MAX_NUMBERS} numbers`);
      return numbers;
    },
  };
}

const LIFETIME: Kind<number> = {
  placeholder: TIMEOUT.placeholder,
  read: (text) => (text.toLowerCase() === 'never' ? Infinity : TIMEOUT.read(text)),
};

export const STATSD_SETTINGS = {
  statsdFlush: { kind: TIMEOUT, default: '10s', help: 'how often StatsD keys are stored' },
  statsdExpiry: { kind: LIFETIME, default: '1h', help: 'how long an idle StatsD key is kept, or never' },
  statsdQuantiles: {
    kind: risingNumbers('a quantile from 0 to 1, such as 0.99', (value) => value >= 0 && value <= 1),
    default: '0.5,0.9,0.95,0.99',
    help: 'the quantiles of StatsD timers',
  },
  statsdBuckets: {
    kind: risingNumbers('a number', (value) => value > -Infinity),
    help: 'upper bounds, which give StatsD timers _bucket series',
  },
  statsdMaxKeys: { kind: COUNT, default: '1_000_000', help: 'the most StatsD keys that are kept at a time' },
};
