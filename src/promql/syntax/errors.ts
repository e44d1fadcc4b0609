import { InputError } from '../../model/errors.js';

/** The text is not a valid query. */
export class ParseError extends InputError {
  override name = 'ParseError';

  constructor(text: string, position: number, problem: string) {
    const lines = text.slice(0, position).split('\n');
    super(`${lines.length}:${lines.at(-1)!.length + 1}: parse error: ${problem}`);
  }
}

/** The query is valid, but has no answer over this data. */
export class EvaluationError extends InputError {
  override name = 'EvaluationError';
}
