import { InputError, quote } from '../../model/errors.js';
import { parseDuration } from '../../model/time.js';
import { parseChoice } from '../../model/written.js';
import { readHost, readListener, type ListenerSetting } from './address.js';

/** One sort of value that a setting can have. Whatever its source, a plain value arrives as text. */
export interface Kind<Value> {
  /** Stands for the value in `--help`. */
  readonly placeholder: string;
  /** Several values may be given, which are joined by commas. */
  readonly repeats?: boolean;
  /** Throws an `InputError` that says what would be valid. */
  read(text: string): Value;
  /** Only a kind that has this takes maps and nested lists. */
  readStructure?(structure: unknown): Value;
}

export const HOST: Kind<string> = { placeholder: 'host', read: readHost };

export const LISTENER: Kind<ListenerSetting> = { placeholder: 'address', read: readListener };

export function nonEmpty(placeholder: string): Kind<string> {
  return {
    placeholder,
    read(text) {
      if (text === '') throw new InputError(`it is empty: give a ${placeholder}, or leave the setting out`);
      return text;
    },
  };
}

export function oneOf<Choice extends string>(placeholder: string, choices: readonly Choice[]): Kind<Choice> {
  return { placeholder, read: (text) => parseChoice(text, choices) };
}

export function listOf<Item>(kind: Kind<Item>): Kind<Item[]> {
  return {
    placeholder: `${kind.placeholder},...`,
    repeats: true,
    read: (text) => (text.match(/[^\s,]+/g) ?? []).map((item) => kind.read(item)),
  };
}

export const ORIGIN: Kind<string> = {
  placeholder: 'origin',
  read(text) {
    const url = URL.canParse(text) ? new URL(text) : undefined;
    if (url && url.href === `${url.origin}/` && !text.includes('*')) return url.origin;
    throw new InputError(
      `${quote(text)} is not an origin such as https://grafana.example.com or http://localhost:3000`,
    );
  },
};

export const COUNT: Kind<number> = {
  placeholder: 'count',
  read(text) {
    const count = /^\d[\d_]*(e\d+)?$/i.test(text) ? Number(text.replaceAll('_', '')) : NaN;
    if (Number.isSafeInteger(count) && count > 0) return count;
    throw new InputError(`${quote(text)} is not a whole number above 0, such as 50000 or 50_000`);
  },
};

const BYTE_UNITS = { B: 1, KB: 1e3, MB: 1e6, GB: 1e9, KiB: 2 ** 10, MiB: 2 ** 20, GiB: 2 ** 30 };

export const SIZE: Kind<number> = {
  placeholder: 'size',
  read(text) {
    const [, amount, unit] = /^(\d[\d_]*(?:\.\d+)?) *([a-z]*)$/.exec(text.toLowerCase()) ?? [];
    const scale = Object.entries(BYTE_UNITS).find(([name]) => name.toLowerCase() === (unit || 'b'))?.[1] ?? NaN;
    const bytes = Math.floor(Number(amount?.replaceAll('_', '')) * scale);
    if (Number.isSafeInteger(bytes) && bytes > 0) return bytes;
    const units = Object.keys(BYTE_UNITS).join(', ');
    throw new InputError(`${quote(text)} is not a size above 0 such as 64MiB; the units are ${units}`);
  },
};

export function sizeBetween(least: string, most: string): Kind<number> {
  return {
    ...SIZE,
    read(text) {
      const bytes = SIZE.read(text);
      if (bytes >= SIZE.read(least) && bytes <= SIZE.read(most)) return bytes;
      throw new InputError(`${quote(text)} is not between ${least} and ${most}`);
    },
  };
}

/** A timer set for longer than 2^31 milliseconds fires at once. */
const LONGEST_TIMER = '24d';

export const TIMEOUT: Kind<number> = {
  placeholder: 'duration',
  read(text) {
    const milliseconds = parseDuration(text);
    if (milliseconds > 0 && milliseconds <= parseDuration(LONGEST_TIMER)) return milliseconds;
    throw new InputError(`${quote(text)} is not between 1ms and ${LONGEST_TIMER}`);
  },
};

export const INTERVAL: Kind<number | 'off'> = {
  placeholder: TIMEOUT.placeholder,
  read: (text) => (text.toLowerCase() === 'off' ? 'off' : TIMEOUT.read(text)),
};
