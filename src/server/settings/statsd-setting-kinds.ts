import { InputError, quote } from '../../model/errors.js';
import { listOf, TIMEOUT, type Kind } from './setting-kinds.js';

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

export const LIFETIME: Kind<number> = {
  placeholder: TIMEOUT.placeholder,
  read: (text) => (text.toLowerCase() === 'never' ? Infinity : TIMEOUT.read(text)),
};

export const QUANTILES = risingNumbers('a quantile from 0 to 1, such as 0.99', (value) => value >= 0 && value <= 1);

export const BOUNDS = risingNumbers('a number', (value) => value > -Infinity);
