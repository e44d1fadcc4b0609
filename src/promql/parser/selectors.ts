import { InputError, quote } from '../../model/errors.js';
import { NAME_LABEL } from '../../model/labels.js';
import { checkPatterns, makeMatcher, type Matcher, type MatchOperator } from '../../model/matchers.js';
import { pace } from '../../model/pace.js';
import { readLabelName, readString } from '../syntax/literals.js';
import type { Tokens } from '../syntax/tokens.js';
import type { Selector } from '../syntax/tree.js';

const PLACE = 'label matching';

interface Term {
  readonly name: string;
  readonly operator: MatchOperator;
  readonly value: string;
  readonly position: number;
}

/** Reads the selectors of a query. Their matchers come last, from `compile`, since a pattern can take a while. */
export class SelectorReader {
  private readonly pending: { terms: Term[]; matchers: Matcher[] }[] = [];

  constructor(private readonly tokens: Tokens) {}

  read(): Selector {
    const { tokens } = this;
    const { kind, position } = tokens.peek();
    const name = kind === 'identifier' ? tokens.take().text : undefined;
    const terms = tokens.accept('{') ? tokens.list('}', PLACE, () => this.readTerm()) : [];
    if (name !== undefined) {
      const rival = terms.find((term) => term.name === NAME_LABEL);
      if (rival) tokens.fail(`metric name must not be set twice: ${quote(name)} or ${quote(rival.value)}`, position);
      terms.unshift({ name: NAME_LABEL, operator: '=', value: name, position });
    }
    const matchers: Matcher[] = [];
    this.pending.push({ terms, matchers });
    return { kind: 'selector', type: 'instant vector', position, height: 0, name, matchers };
  }

  async compile(signal?: AbortSignal): Promise<void> {
    for (const { terms, matchers } of this.pending) {
      checkPatterns(terms);
      for (const { name, operator, value, position } of terms) {
        try {
          matchers.push(makeMatcher(name, operator, value));
        } catch (error) {
          if (error instanceof InputError) this.tokens.fail(error.message, position);
          throw error;
        }
        await pace(signal);
      }
    }
  }

  private readTerm(): Term {
    const { tokens } = this;
    const { kind, position } = tokens.peek();
    const name = readLabelName(tokens, PLACE);
    const operator = tokens.accept('=', '!=', '=~', '!~');
    if (operator) return { name, operator, value: readString(tokens, PLACE).value, position };
    if (kind === 'string') return { name: NAME_LABEL, operator: '=', value: name, position };
    return tokens.unexpected('one of =, !=, =~ and !~', PLACE);
  }
}
