import type { LabelPair } from '../../../model/labels.js';
import type { Series } from '../../../model/series.js';
import { moduleError } from '../protocol/errors.js';
import { pairs, type Reply } from '../protocol/reply.js';
import type { Clause } from './clauses.js';

const MAX_SELECTED_LABELS = 256;

/** Which labels a reply shows. An empty list is none. */
export type LabelChoice = 'all' | readonly string[];

export function parseLabelChoice(clauses: ReadonlyMap<string, Clause>): LabelChoice {
  const selected = clauses.get('SELECTED_LABELS')?.operands;
  if (!selected) return clauses.has('WITHLABELS') ? 'all' : [];
  if (clauses.has('WITHLABELS')) throw moduleError('cannot accept WITHLABELS and SELECT_LABELS together');
  if (selected.length === 0) throw moduleError('SELECT_LABELS should have at least 1 parameter');
  if (selected.length > MAX_SELECTED_LABELS) {
    throw moduleError(`SELECT_LABELS should have at most ${MAX_SELECTED_LABELS} parameters`);
  }
  return selected;
}

/** In the order in which the client gave them. */
export function labelsOf({ labels, settings }: Series): LabelPair[] {
  return settings.labelOrder?.map((name) => [name, labels.get(name)!]) ?? [...labels];
}

export function showLabels(labels: readonly LabelPair[], choice: LabelChoice): Reply {
  if (choice === 'all') return pairs(labels);
  return pairs(choice.map((wanted) => [wanted, labels.find(([name]) => name === wanted)?.[1] ?? null]));
}
