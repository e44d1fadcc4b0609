import { RE2JS } from 're2js';
import { InputError, messageOf, quote } from '../../model/errors.js';
import { NAME_LABEL } from '../../model/labels.js';
import type { WrittenDefaults, WrittenRule } from './file-schema.js';
import type { Rule } from './rule.js';
import { WILDCARD } from './rule-set.js';
import { parseTemplate, type Captures } from './template.js';

// What the exporter takes where a file says nothing.
const QUANTILES = [0.5, 0.9, 0.99];
const BOUNDS = [0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10];
const MAX_AGE_MS = 10 * 60_000;
const AGE_BUCKETS = 5;

type Warn = (message: string) => void;

/** Checks what the shape of a rule does not show, and fills in the defaults. */
export function compileRule(written: WrittenRule, defaults: WrittenDefaults, line: number, warn: Warn): Rule {
  const { match, name = '', labels = {} } = written;
  const drops = written.action === 'drop';
  if (name === '' && !drops) throw new InputError('the rule has no name');
  const reserved = ['', NAME_LABEL].find((label) => Object.hasOwn(labels, label));
  if (reserved !== undefined) throw new InputError(`${quote(reserved)} cannot be the name of a label`);

  const [pattern, captures] = (written.match_type ?? defaults.match_type) === 'regex' ? regex(match) : glob(match);
  const ttl = written.ttl || (defaults.ttl ?? written.ttl);
  return {
    line,
    match,
    pattern,
    metricType: written.match_metric_type,
    drops,
    name: parseTemplate(name, captures, warn),
    labels: Object.entries(labels).map(([label, value]) => [label, parseTemplate(value ?? '', captures, warn)]),
    honorLabels: written.honor_labels ?? false,
    scale: written.scale ?? 1,
    ttl: ttl === 0 ? Infinity : ttl,
    observer: observerOf(written, defaults, warn),
  };
}

function glob(match: string): [string[], Captures] {
  const parts = match.split('.');
  if (parts.some((part) => part === '' || (part !== WILDCARD && /[*\\^$()[|+?]/.test(part)))) {
    const advice = 'each part between dots is a word or a lone *. For a regular expression, add match_type: regex';
    throw new InputError(`${quote(match)} is not a glob: ${advice}`);
  }
  return [parts, { count: parts.filter((part) => part === WILDCARD).length, named: new Map() }];
}

function regex(match: string): [RE2JS, Captures] {
  try {
    const expression = RE2JS.compile(match);
    return [expression, { count: expression.groupCount(), named: new Map(Object.entries(expression.namedGroups())) }];
  } catch (error) {
    throw new InputError(`${quote(match)} is not a valid regular expression: ${quote(messageOf(error))}`);
  }
}

function observerOf(written: WrittenRule, defaults: WrittenDefaults, warn: Warn): Rule['observer'] {
  const { summary_options: summary, histogram_options: histogram } = written;
  if (summary?.quantiles && written.quantiles) throw givenTwice('quantiles', 'summary_options');
  if (histogram?.buckets && written.buckets) throw givenTwice('buckets', 'histogram_options');

  const type = written.observer_type ?? written.timer_type ?? defaults.observer_type ?? defaults.timer_type;
  if (type === 'histogram') {
    if (summary) throw new InputError('the rule makes a histogram, so it cannot have summary_options');
    if ((histogram ?? defaults.histogram_options)?.native_histogram_bucket_factor !== undefined) {
      warn('native histograms are not made: the rule gives _bucket series');
    }
    const given = [histogram?.buckets, written.buckets, defaults.histogram_options?.buckets, defaults.buckets];
    return { type, bounds: (firstFilled(given) ?? BOUNDS).filter(Number.isFinite) };
  }
  if (histogram && type) throw new InputError('the rule makes a summary, so it cannot have histogram_options');
  if (histogram) warn('histogram_options has no effect without observer_type: histogram');
  const fallback = defaults.summary_options;
  const given = [summary?.quantiles, written.quantiles, fallback?.quantiles, defaults.quantiles];
  return {
    type: 'summary',
    quantiles: [...new Set(firstFilled(given) ?? QUANTILES)].sort((a, b) => a - b),
    maxAge: summary?.max_age || fallback?.max_age || MAX_AGE_MS,
    ageBuckets: summary?.age_buckets || fallback?.age_buckets || AGE_BUCKETS,
  };
}

function firstFilled(lists: readonly (number[] | undefined)[]): number[] | undefined {
  return lists.find((list) => list !== undefined && list.length > 0);
}

function givenTwice(key: string, section: string): InputError {
  return new InputError(`the rule has ${key} both in ${section} and beside it`);
}
