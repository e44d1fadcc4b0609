import type { Matcher as Match } from 're2js';
import { LimitError, messageOf } from '../../model/errors.js';
import { NAME_LABEL, type Labels } from '../../model/labels.js';
import { compileRegex } from '../../model/matchers.js';
import { EvaluationError } from '../syntax/errors.js';
import { labelNameOf, textOf, withLabels } from '../evaluation/label-sets.js';
import { runOf, type Run, type Vector } from '../evaluation/points.js';
import type { Scope } from '../evaluation/scope.js';
import { distinct, mapRuns } from '../evaluation/vectors.js';
import { MAX_MADE_LABEL_LENGTH, MAX_MATCH_WORK } from '../syntax/limits.js';
import type { Expression } from '../syntax/tree.js';
import { givingVector, type Family } from './definition.js';

/** `$1`, `$name` and `${name}` stand for a group, and `$$` for a dollar sign. */
const REFERENCE = /(\$(?:\$|\w+|\{\w+\}))/;
const CHARACTERS_PER_POINT = 64;
/** In points: what a pattern may well cost for one series. */
const EFFORT = 8192;

/** Sets a label of each series to some joined parts, unless there are none. */
async function relabel(
  operand: Expression,
  target: string,
  scope: Scope,
  partsOf: (labels: Labels) => string[] | undefined,
): Promise<Vector> {
  const change = (run: Run): Run => {
    const parts = partsOf(run.labels);
    if (!parts) return run;
    const length = parts.reduce((total, part) => total + part.length, 0);
    if (length > MAX_MADE_LABEL_LENGTH) {
      throw new LimitError(`the query makes a label value that is longer than ${MAX_MADE_LABEL_LENGTH} characters`);
    }
    scope.budget.spend(Math.floor(length / CHARACTERS_PER_POINT));
    const labels = withLabels(run.labels, [[target, parts.join('')]]);
    return runOf({ labels, dropsName: run.dropsName && target !== NAME_LABEL }, run);
  };
  return distinct(mapRuns(await scope.vector(operand), scope, change, EFFORT), scope);
}

function labelReplace(
  [operand, target, replacement, source, pattern]: readonly Expression[],
  scope: Scope,
): Promise<Vector> {
  let regex: ReturnType<typeof compileRegex>;
  try {
    regex = compileRegex(textOf(pattern));
  } catch (error) {
    throw new EvaluationError(`invalid regular expression in label_replace(): ${messageOf(error)}`);
  }
  const named = new Map(Object.entries(regex.namedGroups()));
  const expand = (reference: string, match: Match): string => {
    if (reference === '$$') return '$';
    const name = reference.replace(/[${}]/g, '');
    const group = /^(0|[1-9]\d*)$/.test(name) ? Number(name) : (named.get(name) ?? Infinity);
    return group <= regex.groupCount() ? (match.group(group) ?? '') : '';
  };
  // Splitting leaves the references at the odd places.
  const template = textOf(replacement).split(REFERENCE);
  return relabel(
    operand,
    labelNameOf(target, 'invalid destination label name in label_replace():'),
    scope,
    (labels) => {
      const value = labels.get(textOf(source)) ?? '';
      if (value.length * regex.programSize() > MAX_MATCH_WORK) {
        throw new LimitError(`the pattern of label_replace() is too large for a value of ${value.length} characters`);
      }
      const match = regex.matcher(value);
      return match.matches() ? template.map((part, i) => (i % 2 === 0 ? part : expand(part, match))) : undefined;
    },
  );
}

function labelJoin([operand, target, separator, ...sources]: readonly Expression[], scope: Scope): Promise<Vector> {
  const names = sources.map((source) => labelNameOf(source, 'invalid source label name in label_join():'));
  return relabel(operand, labelNameOf(target, 'invalid destination label name in label_join():'), scope, (labels) =>
    names.flatMap((name, i) => [i === 0 ? '' : textOf(separator), labels.get(name) ?? '']),
  );
}

export const LABELS: Family = {
  label_replace: givingVector(['instant vector', 'string', 'string', 'string', 'string'], labelReplace, {
    rewritesLabels: true,
  }),
  label_join: givingVector(['instant vector', 'string', 'string', 'string'], labelJoin, {
    least: 3,
    most: Infinity,
    rewritesLabels: true,
  }),
};
