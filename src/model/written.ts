import { InputError, quote } from './errors.js';

/* First checks of what users have written. */

/** As JSON has them: neither null nor a list. */
export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** The word among lower-case choices, whatever its own letter case and the blanks around it. */
export function parseChoice<Choice extends string>(text: string, choices: readonly Choice[]): Choice {
  const word = text.trim().toLowerCase();
  const choice = choices.find((candidate) => candidate === word);
  if (choice === undefined) throw new InputError(`${quote(text)} is not one of ${choices.join(', ')}`);
  return choice;
}

/** Names the place in any `InputError` of a reader. */
export function within<Value>(place: string, read: () => Value): Value {
  try {
    return read();
  } catch (error) {
    if (error instanceof InputError) error.message = `${place}: ${error.message}`;
    throw error;
  }
}
