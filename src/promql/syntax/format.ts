import { compareText } from '../../model/labels.js';
import { formatDecimal } from './number-text.js';
import { PLAIN_LABEL_NAME } from './literals.js';
import { childrenOf, type Aggregation, type Binary, type Call, type Expression } from './tree.js';
import type { LabelChoice, Selector, Subquery } from './tree.js';

const LINE_WIDTH = 100;
/** Keeps the text of a very deep query in proportion to the query. */
const MAX_INDENT = 40;
const UNITS = Object.entries({ y: 31_536e6, w: 6048e5, d: 864e5, h: 36e5, m: 60_000, s: 1000, ms: 1 });

/** The query in its standard spelling. A part that is too long for one line is spread over several. */
export function formatQuery(query: Expression): string {
  const lines = new Map<Expression, string>();
  const inLine = (node: Expression): string => {
    if (!lines.has(node)) lines.set(node, writeLine(node, inLine));
    return lines.get(node)!;
  };

  /** The caller indents the first line. */
  function spread(node: Expression, level: number, pairs = node.parentheses ?? 0): string {
    const line = inLine(node);
    const shed = (node.parentheses ?? 0) - pairs;
    const bare = (): string => line.slice(shed, line.length - shed);
    if (line.length - 2 * shed <= LINE_WIDTH) return bare();
    const [outer, inner] = [newLine(level), newLine(level + 1)];
    if (pairs > 0) return `(${inner}${spread(node, level + 1, pairs - 1)}${outer})`;
    if (node.kind === 'unary') return node.operator + spread(node.operand, level);
    if (node.kind === 'subquery') return spread(node.operand, level) + writeSuffixes(node, inLine);
    const parts = childrenOf(node).map((child) => spread(child, level + 1));
    if (node.kind === 'binary') {
      return `${inner.slice(outer.length)}${parts[0]}${outer}${writeOperator(node)}${inner}${parts[1]}`;
    }
    if (node.kind !== 'call' && node.kind !== 'aggregation') return bare();
    return `${writeHead(node)}(${inner}${parts.reduce((text, part) => `${text},${inner}${part}`)}${outer})`;
  }

  return spread(query, 0);
}

type Writer = (node: Expression) => string;

function newLine(level: number): string {
  return `\n${'  '.repeat(Math.min(level, MAX_INDENT))}`;
}

function writeLine(node: Expression, write: Writer): string {
  const { parentheses = 0 } = node;
  return '('.repeat(parentheses) + writeBare(node, write) + ')'.repeat(parentheses);
}

function writeBare(node: Expression, write: Writer): string {
  switch (node.kind) {
    case 'number':
      return node.hasUnits ? writeDuration(node.value) : formatDecimal(node.value);
    case 'string':
      return JSON.stringify(node.value);
    case 'selector':
      return writeSelector(node) + writeSuffixes(node, write);
    case 'subquery':
      return write(node.operand) + writeSuffixes(node, write);
    case 'unary':
      return node.operator + write(node.operand);
    case 'binary':
      return `${write(node.left)} ${writeOperator(node)} ${write(node.right)}`;
    default:
      // Joined with `+`, which shares the text of the parts where `join` would copy it at every level.
      return `${writeHead(node)}(${childrenOf(node).reduce((text, child) => text + (text && ', ') + write(child), '')})`;
  }
}

function writeDuration(seconds: number): string {
  let rest = Math.round(Math.abs(seconds) * 1000);
  let text = '';
  for (const [unit, length] of UNITS) {
    // 90d is easier to read than 12w6d.
    if (rest < length || ('yw'.includes(unit) && rest % length !== 0)) continue;
    text += `${Math.floor(rest / length)}${unit}`;
    rest %= length;
  }
  return (seconds < 0 ? '-' : '') + (text || '0s');
}

function writeName(name: string): string {
  return PLAIN_LABEL_NAME.test(name) ? name : JSON.stringify(name);
}

function writeNames(keyword: string, names: readonly string[]): string {
  return ` ${keyword} (${names.map(writeName).join(', ')})`;
}

function writeSelector({ name, matchers }: Selector): string {
  const terms = matchers
    .slice(name === undefined ? 0 : 1)
    .map((matcher) => writeName(matcher.name) + matcher.operator + JSON.stringify(matcher.value));
  return name !== undefined && terms.length === 0 ? name : `${name ?? ''}{${terms.sort(compareText).join(',')}}`;
}

function writeSuffixes(node: Selector | Subquery, write: Writer): string {
  const { range, at, offset } = node;
  const duration: Writer = (part) =>
    part.kind === 'number' && !part.parentheses ? writeDuration(part.value) : write(part);
  const step = node.kind === 'subquery' ? `:${node.step ? duration(node.step) : ''}` : '';
  const instant = at === undefined ? '' : ` @ ${typeof at === 'number' ? (at / 1000).toFixed(3) : `${at}()`}`;
  const edges = node.kind === 'selector' && node.edges ? ` ${node.edges}` : '';
  return (range ? `[${duration(range)}${step}]` : '') + edges + instant + (offset ? ` offset ${duration(offset)}` : '');
}

function writeHead(node: Call | Aggregation): string {
  const grouping: LabelChoice | undefined = node.kind === 'aggregation' ? node.grouping : undefined;
  if (!grouping || (!grouping.except && grouping.names.length === 0)) return node.name;
  return `${node.name}${writeNames(grouping.except ? 'without' : 'by', grouping.names)} `;
}

function writeOperator({ operator, bool, matching, group, fill: { left, right } }: Binary): string {
  let text = operator + (bool ? ' bool' : '');
  if (matching) text += writeNames(matching.except ? 'ignoring' : 'on', matching.names);
  if (group) text += writeNames(`group_${group.side}`, group.include);
  const fills = Object.is(left, right) ? { fill: left } : { fill_left: left, fill_right: right };
  for (const [keyword, value] of Object.entries(fills)) {
    if (value !== undefined) text += ` ${keyword} (${formatDecimal(value)})`;
  }
  return text;
}
