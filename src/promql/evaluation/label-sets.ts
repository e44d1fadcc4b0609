import { makeLabels, NAME_LABEL, type LabelPair, type Labels } from '../../model/labels.js';
import { EvaluationError } from '../syntax/errors.js';
import { isLabelName } from '../syntax/literals.js';
import type { Expression, LabelChoice, StringLiteral } from '../syntax/tree.js';

export const NO_LABELS: Labels = new Map();

/** Some of the labels of any series. */
export class LabelPicker {
  private readonly names: ReadonlySet<string>;

  constructor(
    private readonly except: boolean,
    names: readonly string[],
  ) {
    this.names = new Set(names);
  }

  /** As a query means it: `without` and `ignoring` leave out the metric name too. */
  static choosing({ except, names }: LabelChoice): LabelPicker {
    return new LabelPicker(except, except ? [...names, NAME_LABEL] : names);
  }

  /** A text that two series share just if their picked labels are the same. */
  key(labels: Labels): string {
    let key = '';
    if (this.except) {
      for (const [name, value] of labels) {
        if (!this.names.has(name)) key += `${name.length}:${name}${value.length}:${value}`;
      }
    } else {
      for (const name of this.names) {
        const value = labels.get(name) ?? '';
        key += this.names.size === 1 ? value : `${value.length}:${value}`;
      }
    }
    return key;
  }

  pick(labels: Labels): Labels {
    const picked = new Map<string, string>();
    for (const [name, value] of labels) if (this.names.has(name) !== this.except) picked.set(name, value);
    return picked.size === labels.size ? labels : picked;
  }
}

export const EVERY_LABEL = new LabelPicker(true, []);
/** The type and the unit of a metric go when its name does. */
export const ALL_BUT_NAME = new LabelPicker(true, [NAME_LABEL, '__type__', '__unit__']);

/** An empty value removes its label. */
export function withLabels(labels: Labels, changes: readonly LabelPair[]): Labels {
  return changes.length === 0 ? labels : makeLabels([...new Map([...labels, ...changes])]);
}

/** Sorts as label sets do: by their first name, then its value, and so on. */
export function sortKeyOf(labels: Labels): string {
  const parts: string[] = [];
  for (const [name, value] of labels) parts.push(name, value);
  return parts.join('\0');
}

export function describeLabels(labels: Labels): string {
  return `{${[...labels].map(([name, value]) => `${name}=${JSON.stringify(value)}`).join(', ')}}`;
}

/** Only a literal has the type of a string. */
export function textOf(argument: Expression): string {
  return (argument as StringLiteral).value;
}

export function labelNameOf(argument: Expression, complaint = 'invalid label name'): string {
  const literal = argument as StringLiteral;
  if (!isLabelName(literal)) throw new EvaluationError(`${complaint} ${literal.written}`);
  return literal.value;
}
