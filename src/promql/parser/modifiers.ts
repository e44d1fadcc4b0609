import { quote } from '../../model/errors.js';
import { readLabelList, readSignedNumber } from '../syntax/literals.js';
import type { Tokens } from '../syntax/tokens.js';
import type { LabelChoice, Modifiers, Shift } from '../syntax/tree.js';

/** Reads `by (a, b)` and its like, if one of the two keywords comes next. */
export function readLabelChoice(tokens: Tokens, only: string, except: string): LabelChoice | undefined {
  const keyword = tokens.accept(only, except);
  return keyword ? { except: keyword === except, names: readLabelList(tokens, `${keyword}(...)`) } : undefined;
}

/** Reads what may follow a binary operator. */
export function readModifiers(tokens: Tokens): Modifiers {
  const bool = tokens.accept('bool') !== undefined;
  const matching = readLabelChoice(tokens, 'on', 'ignoring');
  const group = matching && readGroup(tokens, matching);
  return { bool, matching, group, fill: readFill(tokens) };
}

function readGroup(tokens: Tokens, matching: LabelChoice): Modifiers['group'] {
  const { position } = tokens.peek();
  const keyword = tokens.accept('group_left', 'group_right');
  if (!keyword) return undefined;
  const include = tokens.word() === '(' ? readLabelList(tokens, `${keyword}(...)`) : [];
  const matched = new Set(matching.except ? [] : matching.names);
  const twice = include.find((name) => matched.has(name));
  if (twice) tokens.fail(`label ${quote(twice)} must not occur in ON and GROUP clause at once`, position);
  return { side: keyword === 'group_left' ? 'left' : 'right', include };
}

const FILLED_SIDES = { fill: ['left', 'right'], fill_left: ['left'], fill_right: ['right'] } as const;

function readFill(tokens: Tokens): Modifiers['fill'] {
  const fill: Modifiers['fill'] = {};
  while (tokens.word(1) === '(') {
    const { position } = tokens.peek();
    const keyword = tokens.accept('fill', 'fill_left', 'fill_right');
    if (!keyword) break;
    tokens.take();
    const value = readSignedNumber(tokens, `${keyword}(...)`);
    tokens.expect(')', `${keyword}(...)`);
    for (const side of FILLED_SIDES[keyword]) {
      if (side in fill) tokens.fail(`the ${side} side may not be filled twice`, position);
      fill[side] = value;
    }
  }
  return fill;
}

/** Reads what follows `@`. */
export function readInstant(tokens: Tokens): Shift['at'] {
  const { position } = tokens.peek();
  const edge = tokens.accept('start', 'end');
  if (edge) {
    tokens.expect('(', '@ modifier');
    tokens.expect(')', '@ modifier');
    return edge;
  }
  const instant = Math.round(readSignedNumber(tokens, '@ modifier') * 1000);
  if (!Number.isSafeInteger(instant)) tokens.fail('timestamp out of bounds for @ modifier', position);
  return instant;
}
