import type { Calendars } from '../../calendar/calendars.js';
import { InputError, messageOf, quote } from '../../model/errors.js';
import type { ValueType } from './interface.js';
import { readText, readWord } from './input.js';

export const NUMBER = 'number';
export const TEXT = 'text';

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const NAME = /^[\p{L}\p{M}\p{N}_-]+$/u;
const TRUTHS = new Map(
  Object.entries({ true: true, yes: true, on: true, 1: true, false: false, no: false, off: false, 0: false }),
);

const number: ValueType<number> = {
  name: NUMBER,
  parse(text) {
    if (DECIMAL.test(text.trim()) && Number.isFinite(Number(text))) return Number(text);
    throw new InputError(`${quote(text)} is not a number such as 1234.5; a missing value is null`);
  },
  print: readText,
};

const boolean: ValueType<boolean> = {
  name: 'boolean',
  parse(text) {
    const truth = TRUTHS.get(readWord(text));
    if (truth === undefined) throw new InputError(`${quote(text)} is neither true nor false`);
    return truth;
  },
  print: readText,
};

function textual(name: string, parse: (text: string) => string): ValueType<string> {
  return { name, parse, print: readText };
}

function parseName(text: string): string {
  if (NAME.test(text.trim())) return text.trim();
  throw new InputError(`${quote(text)} is not a name, which has only letters, digits, _ and -`);
}

/** The built-in types and a program's own. Within the catalog every value is the text that its type prints. */
export class ValueTypes {
  private readonly byName = new Map<string, ValueType>();

  constructor(
    private readonly calendars: Calendars,
    private readonly custom: readonly ValueType[] = [],
    private readonly takesOnlyText = false,
  ) {
    const calendar = textual('calendar', (text) => calendars.find(text) && readWord(text));
    for (const type of [number, textual(TEXT, String), boolean, textual('name', parseName), calendar]) {
      this.byName.set(type.name, type);
    }
    if (!Array.isArray(custom)) throw new InputError('valueTypes should be a list');
    custom.forEach((type: ValueType) => this.register(type));
  }

  /** For JSON, whose objects and lists are not what a program's printer was written for. */
  forTextOnly(): ValueTypes {
    return new ValueTypes(this.calendars, this.custom, true);
  }

  find(name: string): ValueType {
    const type = this.byName.get(name);
    if (type) return type;
    throw new InputError(`${quote(name)} is not a value type; the types are ${[...this.byName.keys()].join(', ')}`);
  }

  /** The one spelling of a value that is given as itself or as text. */
  spell(typeName: string, input: unknown): string {
    const type = this.find(typeName);
    try {
      const isText = typeof input === 'string' || this.takesOnlyText;
      return readText(type.print(type.parse(isText ? readText(input) : type.print(input))));
    } catch (error) {
      if (error instanceof InputError) throw error;
      const subject = typeof input === 'string' ? quote(input) : 'it';
      throw new InputError(`${subject} is no value of the type ${typeName}: ${messageOf(error)}`, { cause: error });
    }
  }

  /** A value that is absent has no spelling. Nor has a blank, unless it is text. */
  spellOptional(typeName: string, input: unknown): string | null {
    const isBlank = typeName !== TEXT && typeof input === 'string' && input.trim() === '';
    return input === null || input === undefined || isBlank ? null : this.spell(typeName, input);
  }

  /** By the name of each type that takes it for a value. */
  spellings(input: unknown): Map<string, string> {
    const spellings = new Map<string, string>();
    for (const name of this.byName.keys()) {
      try {
        spellings.set(name, this.spell(name, input));
      } catch {
        // It is no value of this type.
      }
    }
    return spellings;
  }

  /** As a program gets it. What is stored stays readable, as text, in one that lacks its type. */
  readonly toValue: Presenter = (typeName, text) => {
    const type = typeName === 'calendar' ? undefined : this.byName.get(typeName);
    return type ? type.parse(text) : text;
  };

  private register(type: ValueType): void {
    if (typeof type?.name !== 'string' || typeof type.parse !== 'function' || typeof type.print !== 'function') {
      throw new InputError('a value type needs a name, and the functions parse and print');
    }
    const name = readWord(parseName(type.name));
    if (this.byName.has(name)) throw new InputError(`there is a value type ${quote(name)} already`);
    this.byName.set(name, type);
  }
}

/** Makes of a stored spelling what a reader is given. */
export type Presenter = (typeName: string, text: string) => unknown;

/** JSON has numbers and booleans. All else stays text. */
export const toJsonValue: Presenter = (typeName, text) =>
  [number, boolean].find(({ name }) => name === typeName)?.parse(text) ?? text;
