import { RE2JS } from 're2js';
import type { MetricType, Rule } from './rule.js';

export const WILDCARD = '*';

interface Match {
  readonly rule: Rule;
  /** The whole match, then what each wildcard or group took. */
  readonly captures: readonly string[];
}

/** The globs as a tree with a level for each part, so that the cost of a name does not grow with their number. */
class GlobNode {
  readonly children = new Map<string, GlobNode>();
  /** The places in the file of the rules that end here. */
  readonly ends: number[] = [];
}

/** Finds the rule for a name: a glob if any matches, and only then the first regular expression. */
export class RuleSet {
  private readonly globs = new GlobNode();
  private readonly expressions: (readonly [RE2JS, Rule])[] = [];

  /** With `ordered` the first matching glob in the file wins, and without it the one whose first wildcard is latest. */
  constructor(
    readonly rules: readonly Rule[] = [],
    private readonly ordered = true,
  ) {
    rules.forEach((rule, place) => {
      if (rule.pattern instanceof RE2JS) this.expressions.push([rule.pattern, rule]);
      else this.nodeOf(rule.pattern).ends.push(place);
    });
  }

  find(name: string, type: MetricType): Match | undefined {
    return this.findGlob(name, type) ?? this.findExpression(name, type);
  }

  private nodeOf(parts: readonly string[]): GlobNode {
    let node = this.globs;
    for (const part of parts) {
      if (!node.children.has(part)) node.children.set(part, new GlobNode());
      node = node.children.get(part)!;
    }
    return node;
  }

  private findGlob(name: string, type: MetricType): Match | undefined {
    if (this.globs.children.size === 0) return undefined;
    const parts = name.split('.');
    // A literal goes before the wildcard at each level, so the nodes stay in order of how specific they are.
    let nodes = [this.globs];
    for (let depth = 0; depth < parts.length && nodes.length > 0; depth++) {
      const steps = parts[depth] === WILDCARD ? [WILDCARD] : [parts[depth], WILDCARD];
      nodes = nodes.flatMap(({ children }) => steps.flatMap((step) => children.get(step) ?? []));
    }
    const places = nodes.flatMap(({ ends }) => ends).filter((place) => accepts(this.rules[place], type));
    if (places.length === 0) return undefined;
    const rule = this.rules[this.ordered ? places.reduce((a, b) => Math.min(a, b)) : places[0]];
    const glob = rule.pattern as readonly string[];
    return { rule, captures: [name, ...parts.filter((_, i) => glob[i] === WILDCARD)] };
  }

  private findExpression(name: string, type: MetricType): Match | undefined {
    for (const [expression, rule] of this.expressions) {
      if (!accepts(rule, type) || !expression.test(name)) continue;
      const groups = expression.exec(name) as (string | undefined)[];
      return { rule, captures: Array.from(groups, (group) => group ?? '') };
    }
    return undefined;
  }
}

function accepts({ metricType }: Rule, type: MetricType): boolean {
  return metricType === undefined || metricType === type;
}
