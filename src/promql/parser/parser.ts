import { messageOf, quote } from '../../model/errors.js';
import { AGGREGATIONS } from '../aggregations/table.js';
import { FUNCTIONS } from '../functions/table.js';
import { MAX_NESTING } from '../syntax/limits.js';
import { OPERATORS, POWER_PRECEDENCE } from '../syntax/operators.js';
import { checkTree } from './checks.js';
import { dependsOnTiming, isDurationFunction, isDurationOperator, lengthOf, offsetOf } from '../syntax/durations.js';
import { readNumber, readString } from '../syntax/literals.js';
import { readInstant, readLabelChoice, readModifiers } from './modifiers.js';
import { SelectorReader } from './selectors.js';
import { Tokens } from '../syntax/tokens.js';
import type { Aggregation, Call, Duration, Edges, Expression } from '../syntax/tree.js';

/** The keywords that cannot name a metric. */
const RESERVED = new Set(['atan2', 'bool', 'on', 'ignoring', 'group_left', 'group_right']);

/** Throws a `ParseError`, which tells line and column. */
export async function parseQuery(text: string, signal?: AbortSignal): Promise<Expression> {
  const tokens = new Tokens(text);
  if (tokens.peek().kind === 'end') tokens.fail('no expression found in input');
  const selectors = new SelectorReader(tokens);
  const query = new Parser(tokens, selectors).expression();
  if (tokens.peek().kind !== 'end') tokens.unexpected('an operator or the end of the query');
  await selectors.compile(signal);
  checkTree(query, tokens);
  return query;
}

/** Recursive descent, with precedence climbing for operators. A duration is an expression with a smaller vocabulary. */
class Parser {
  private depth = 0;
  private inDuration = false;

  constructor(
    private readonly tokens: Tokens,
    private readonly selectors: SelectorReader,
  ) {}

  /** Reads on while operators bind at least as tightly as `precedence`. */
  expression(precedence = 0): Expression {
    const { tokens } = this;
    this.checkNesting(this.depth++);
    let left = this.signed(() => this.expression(POWER_PRECEDENCE)) ?? this.suffixed();
    for (;;) {
      const operator = tokens.word();
      const binding = OPERATORS.get(operator)?.precedence ?? -1;
      if (binding < precedence || (this.inDuration && !isDurationOperator(operator))) break;
      tokens.take();
      const modifiers = this.inDuration ? { bool: false, fill: {} } : readModifiers(tokens);
      const right = this.expression(Math.min(binding + 1, POWER_PRECEDENCE));
      const type = left.type === 'scalar' && right.type === 'scalar' ? 'scalar' : 'instant vector';
      left = { kind: 'binary', type, ...this.above(left.position, [left, right]), operator, left, right, ...modifiers };
    }
    this.depth--;
    return left;
  }

  private signed(readOperand: () => Expression): Expression | undefined {
    const { position } = this.tokens.peek();
    const operator = this.tokens.accept('+', '-');
    if (!operator) return undefined;
    const operand = readOperand();
    if (operand.kind === 'number' && !operand.parentheses) {
      return { ...operand, position, value: operator === '-' ? -operand.value : operand.value };
    }
    return { kind: 'unary', type: operand.type, ...this.above(position, [operand]), operator, operand };
  }

  private suffixed(): Expression {
    let node = this.atom();
    while (!this.inDuration) {
      const { position } = this.tokens.peek();
      const suffix = this.tokens.accept('[', 'offset', '@', 'anchored', 'smoothed');
      if (!suffix) break;
      if (suffix === '[') node = this.ranged(node, position);
      else if (suffix === 'offset' || suffix === '@') node = this.shifted(node, suffix, position);
      else node = this.edged(node, suffix, position);
    }
    return node;
  }

  private ranged(operand: Expression, bracket: number): Expression {
    const { tokens } = this;
    const length = (): Duration => this.duration(() => this.expression(), lengthOf);
    const range = length();
    if (tokens.accept(':')) {
      const step = tokens.word() === ']' ? undefined : length();
      tokens.expect(']', 'subquery');
      return {
        kind: 'subquery',
        type: 'range vector',
        ...this.above(operand.position, [operand]),
        operand,
        range,
        step,
      };
    }
    if (!tokens.accept(']')) tokens.unexpected('":" or "]"', 'subquery or range');
    if (operand.kind !== 'selector' || operand.range || operand.parentheses) {
      return tokens.fail('ranges only allowed for vector selectors; a subquery has a colon, as in [5m:]', bracket);
    }
    if (operand.offset) tokens.fail('no offset modifiers allowed before range', bracket);
    if (operand.at !== undefined) tokens.fail('no @ modifiers allowed before range', bracket);
    return { ...operand, type: 'range vector', range };
  }

  private shifted(node: Expression, modifier: 'offset' | '@', position: number): Expression {
    const { tokens } = this;
    if ((node.kind !== 'selector' && node.kind !== 'subquery') || node.parentheses) {
      const allowed = 'an instant vector selector or range vector selector or a subquery';
      return tokens.fail(`${modifier} modifier must be preceded by ${allowed}`, position);
    }
    if ((modifier === '@' ? node.at : node.offset) !== undefined) {
      tokens.fail(`${modifier} may not be set multiple times`, position);
    }
    if (modifier === '@') return { ...node, at: readInstant(tokens) };
    // An operator after an offset applies to the selector, so the offset is one term.
    return { ...node, offset: this.duration(() => this.signed(() => this.atom()) ?? this.atom(), offsetOf) };
  }

  private edged(node: Expression, edges: Edges, position: number): Expression {
    const { tokens } = this;
    if (node.kind === 'subquery') return tokens.fail(`${edges} modifier is not supported for subqueries`, position);
    if (node.kind !== 'selector' || node.parentheses) {
      return tokens.fail(`${edges} modifier must be preceded by a selector`, position);
    }
    if (node.edges) tokens.fail('only one of the anchored and smoothed modifiers may be used', position);
    return { ...node, edges };
  }

  /** A duration that is the same in every query is measured now, while an error can still tell its position. */
  private duration(read: () => Expression, measure: typeof lengthOf): Duration {
    this.inDuration = true;
    const duration = read();
    this.inDuration = false;
    checkTree(duration, this.tokens);
    try {
      if (!dependsOnTiming(duration)) measure(duration, { from: 0, to: 0, step: 0 });
    } catch (error) {
      this.tokens.fail(messageOf(error), duration.position);
    }
    return duration;
  }

  private atom(): Expression {
    const { tokens } = this;
    const { kind, text } = tokens.peek();
    const word = tokens.word();
    if (tokens.accept('(')) {
      const inner = this.expression();
      if (tokens.peek().kind === 'end') tokens.fail('unclosed left parenthesis');
      tokens.expect(')', 'parentheses');
      return { ...inner, parentheses: (inner.parentheses ?? 0) + 1 };
    }
    if (this.inDuration) return isDurationFunction(word) ? this.call(word) : readNumber(tokens, 'duration');
    if (kind === 'number' || kind === 'duration') return readNumber(tokens);
    if (kind === 'string') return readString(tokens);
    if (word === '{') return this.selectors.read();
    if (kind !== 'identifier' || RESERVED.has(word)) return tokens.unexpected('an expression');
    if (AGGREGATIONS.has(word) && ['(', 'by', 'without'].includes(tokens.word(1))) return this.aggregation(word);
    return tokens.word(1) === '(' ? this.call(text) : this.selectors.read();
  }

  private call(name: string): Call {
    const { position } = this.tokens.take();
    const definition = FUNCTIONS.get(name) ?? this.tokens.fail(`unknown function with name ${quote(name)}`, position);
    const args = this.args(`call to function "${name}"`);
    return { kind: 'call', type: definition.gives, ...this.above(position, args), name, args };
  }

  private aggregation(name: string): Aggregation {
    const { tokens } = this;
    const { position } = tokens.take();
    const before = readLabelChoice(tokens, 'by', 'without');
    const args = this.args('aggregation');
    const grouping = before ?? readLabelChoice(tokens, 'by', 'without');
    const expected = AGGREGATIONS.get(name)!.parameter ? 2 : 1;
    if (args.length !== expected) {
      const counts = `expected ${expected}, got ${args.length}`;
      tokens.fail(`wrong number of arguments for aggregate expression provided, ${counts}`, position);
    }
    const operands = { parameter: args.at(-2), operand: args[expected - 1] };
    return { kind: 'aggregation', type: 'instant vector', ...this.above(position, args), name, grouping, ...operands };
  }

  private args(place: string): Expression[] {
    const { tokens } = this;
    tokens.expect('(', place);
    return tokens.list(')', place, () => {
      const arg = this.expression();
      if (tokens.peek().kind === 'end') tokens.fail('unclosed left parenthesis');
      if (tokens.word() === ',' && tokens.word(1) === ')')
        tokens.fail('trailing commas not allowed in function call args');
      return arg;
    });
  }

  private above(position: number, children: readonly Expression[]): { position: number; height: number } {
    const height = 1 + children.reduce((highest, child) => Math.max(highest, child.height), 0);
    this.checkNesting(height);
    return { position, height };
  }

  private checkNesting(levels: number): void {
    if (levels > MAX_NESTING) this.tokens.fail(`the query is nested more than ${MAX_NESTING} levels deep`);
  }
}
