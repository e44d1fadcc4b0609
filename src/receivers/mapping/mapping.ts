import { InputError, quote } from '../../model/errors.js';
import { makeLabels, NAME_LABEL, type LabelPair, type Labels } from '../../model/labels.js';
import type { MetricType, Rule } from './rule.js';
import { RuleSet } from './rule-set.js';
import { fillTemplate } from './template.js';

/** What a name and its tags become. */
export interface Mapped {
  /** The name among them. Absent if the rule drops the line. */
  readonly labels: Labels | undefined;
  /** Absent if none matches: name and tags then stay as sent. Otherwise each value is multiplied by its `scale`. */
  readonly rule: Rule | undefined;
}

/** How an exporter respells what senders wrote. Its dashboards ask for these spellings. */
interface Dialect {
  capture(text: string): string;
  name(text: string): string;
  tagName(text: string): string;
}

const asSent = (text: string): string => text;
const underscored = (text: string): string => text.replace(/-+|[^\w]/gu, '_');
const notFromDigit = (text: string): string => text.replace(/^\d/, '_$&');

const GRAPHITE: Dialect = { capture: (text) => text.replace(/[^\w:]/gu, '_'), name: asSent, tagName: asSent };
const STATSD: Dialect = {
  capture: underscored,
  name: notFromDigit,
  tagName: (text) => notFromDigit(underscored(text)),
};

/**
 * The rules in force, shared by the receivers. Mapping costs strings and objects, so a receiver asks once for each
 * spelling and keeps the answer until `version` changes. Of tags with one name, the last counts. An empty name or tag
 * name is an `InputError`.
 */
export class Mapping {
  /** Rises whenever the rules are replaced. */
  version = 0;

  constructor(private ruleSet = new RuleSet()) {}

  replace(ruleSet: RuleSet): void {
    this.ruleSet = ruleSet;
    this.version++;
  }

  mapGraphite(path: string, tags: readonly LabelPair[]): Mapped {
    return this.map(path, tags, 'gauge', GRAPHITE);
  }

  mapStatsd(name: string, tags: readonly LabelPair[], type: MetricType): Mapped {
    return this.map(name, tags, type, STATSD);
  }

  private map(sent: string, tags: readonly LabelPair[], type: MetricType, dialect: Dialect): Mapped {
    if (sent === '') throw new InputError('the name is empty');
    const match = this.ruleSet.find(sent, type);
    if (!match) return { labels: named(sent, tags), rule: undefined };
    const { rule, captures } = match;
    if (rule.drops) return { labels: undefined, rule };

    const respelled = captures.map((capture) => dialect.capture(capture));
    const name = dialect.name(fillTemplate(rule.name, respelled));
    if (name === '') throw new InputError(`the rule on line ${rule.line} leaves ${quote(sent)} without a name`);
    const senders = tags.map(([tag, value]): LabelPair => [dialect.tagName(tag), value]);
    const rules = rule.labels.map(([label, value]): LabelPair => [label, fillTemplate(value, captures)]);
    return { labels: named(name, rule.honorLabels ? [...rules, ...senders] : [...senders, ...rules]), rule };
  }
}

function named(name: string, pairs: readonly LabelPair[]): Labels {
  return makeLabels([...new Map(pairs).set(NAME_LABEL, name)]);
}
