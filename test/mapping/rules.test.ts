import { describe, expect, test } from 'vitest';
import { keyOf } from '../../src/model/labels.js';
import { Mapping } from '../../src/receivers/mapping/mapping.js';
import { parseRules } from '../../src/receivers/mapping/parse-rules.js';

const fileOf = (rules, defaults = '') => `${defaults}\nmappings:\n${rules.map((rule) => `- {${rule}}\n`).join('')}`;
const mappingOf = (...file) => new Mapping(parseRules(fileOf(...file)).ruleSet);
const shown = ({ labels }) => (labels ? keyOf(labels) : 'dropped');
const ruleOf = (rule, defaults) => parseRules(fileOf([`match: a, name: a, ${rule}`], defaults)).ruleSet.rules[0];

describe('a name', () => {
  const API = 'match: api.*.hits, name: hits, labels: {route: $1}';
  const REST = 'match: ., match_type: regex';
  test.each([
    ['takes captures into labels', [API], 'api.log-in.hits', 'hits{route="log-in"}'],
    ['stays as sent without a rule', [API], 'web.log-in.hits', 'web.log-in.hits'],
    ['gives a wildcard one part and no more', [API], 'api.a.b.hits', 'api.a.b.hits'],
    ['must end where the glob does', [API], 'api.a.hits.more', 'api.a.hits.more'],
    ['may hold a star', [API], 'api.*.hits', 'hits{route="*"}'],
    ['meets the first glob', ['match: a.*, name: wide', 'match: a.b, name: narrow'], 'a.b', 'wide'],
    ['finds a glob past a dead end', ['match: a.b.c, name: x', 'match: a.*.d, name: y'], 'a.b.d', 'y'],
    ['meets globs before expressions', [`${REST}, name: any`, API], 'api.x.hits', 'hits{route="x"}'],
    ['is dropped', [API, `${REST}, action: drop`], 'other', 'dropped'],
    ['is whole in $0', ['match: a.*, name: n, labels: {was: $0}'], 'a.b', 'n{was="a.b"}'],
    ['fills several references', ['match: "*.*", name: "${2}_$1", labels: {l: $1$2$$}'], 'a.b', 'b_a{l="ab$"}'],
    ['is searched by an expression', ["match: 'b(\\d)', match_type: regex, name: n$1"], 'a.b7.c', 'n7'],
    [
      'fills named groups',
      ["match: '(?P<x>b)(c)?', match_type: regex, name: n, labels: {x: $x, y: $2}"],
      'b',
      'n{x="b"}',
    ],
    [
      'gets labels as written',
      ['match: a, name: a, labels: {v: 1.10, w: 007, x: true}'],
      'a',
      'a{v="1.10",w="007",x="true"}',
    ],
    ['skips a rule for another type', ['match: a, name: c, match_metric_type: counter', 'match: a, name: g'], 'a', 'g'],
  ])('%s', (_, rules, name, expected) => {
    expect(shown(mappingOf(rules).mapGraphite(name, []))).toBe(expected);
    expect(shown(mappingOf(rules).mapStatsd(name, [], 'gauge'))).toBe(expected);
  });

  test('meets the most specific glob when ordering is disabled', () => {
    const rules = ['match: "*.b.c", name: first', 'match: a.*.*, name: second', 'match: a.*.c, name: third'];
    const mapping = mappingOf(rules, 'defaults: {glob_disable_ordering: yes}');
    const names = ['a.b.c', 'a.b.d', 'z.b.c'].map((name) => shown(mapping.mapGraphite(name, [])));
    expect(names).toEqual(['third', 'second', 'first']);
  });

  test('is respelled as each exporter does it', () => {
    const mapping = mappingOf(['match: a.*, name: $1']);
    const tags = [['k8s.pod', 'x.y']];
    expect(shown(mapping.mapStatsd('a.5--x:é😀', tags, 'counter'))).toBe('_5_x___{k8s_pod="x.y"}');
    expect(shown(mapping.mapGraphite('a.5--x:é😀', tags))).toBe('5__x:__{k8s.pod="x.y"}');
  });

  test('may not come out empty', () => {
    expect(() => mappingOf(['match: a.*, name: $1']).mapGraphite('a.', [])).toThrow('leaves "a." without a name');
  });
});

test("a rule's label beats a tag unless it honors labels, and no tag replaces the name", () => {
  const tags = Object.entries({ env: 'tag', __name__: 'other' });
  const mapping = mappingOf(['a', 'b, honor_labels: true'].map((m) => `name: n, labels: {env: rule}, match: ${m}`));
  const keys = ['a', 'b', 'c'].map((name) => shown(mapping.mapGraphite(name, tags)));
  expect(keys).toEqual(['n{env="rule"}', 'n{env="tag"}', 'c{env="tag"}']);
});

test.each([
  ['', '', { scale: 1, ttl: undefined, observer: { quantiles: [0.5, 0.9, 0.99], maxAge: 600_000, ageBuckets: 5 } }],
  ['scale: 1e-6, ttl: 1m20s, help: Text', '', { scale: 1e-6, ttl: 80_000 }],
  ['ttl: 2000000us', '', { ttl: 2000 }],
  ['ttl: 0', '', { ttl: Infinity }],
  ['ttl: 0s', 'defaults: {ttl: 1h}', { ttl: 3_600_000 }],
  ['ttl: , labels: ~', 'defaults:', { ttl: undefined, labels: [] }],
  ['match_metric_type: timer', '', { metricType: 'observer' }],
  ['timer_type: histogram, buckets: [.5, 1, .inf]', '', { observer: { bounds: [0.5, 1] } }],
  ['', 'defaults: {observer_type: histogram, histogram_options: {buckets: [2]}}', { observer: { bounds: [2] } }],
  ['quantiles: [{quantile: 0.9, error: 0.1}, {quantile: 0.1}]', '', { observer: { quantiles: [0.1, 0.9] } }],
  [
    'observer_type: summary, summary_options: {max_age: 30s, buf_cap: 9}',
    'defaults: {observer_type: histogram, summary_options: {age_buckets: 3, quantiles: [{quantile: 1}]}}',
    { observer: { type: 'summary', quantiles: [1], maxAge: 30_000, ageBuckets: 3 } },
  ],
])('the options {%s} under %j', (rule, defaults, expected) => {
  expect(ruleOf(rule, defaults)).toMatchObject(expected);
});

test('anchors, merges and empty files are read', () => {
  const { ruleSet } = parseRules('mappings:\n- &base {match: a, name: n, labels: {x: y}}\n- {<<: *base, match: b}');
  expect(shown(new Mapping(ruleSet).mapGraphite('b', []))).toBe('n{x="y"}');
  for (const text of ['', '# nothing\n', '---\n', 'mappings:\n']) expect(parseRules(text).ruleSet.rules).toEqual([]);
});

test.each([
  ['- match: a', 'line 2: the rule has no name'],
  ['- name: a', 'line 2: match: it should be a glob'],
  ['- match: a.b*\n  name: a', 'line 2: "a.b*" is not a glob'],
  ['- match: *.b\n  name: a', 'line 2: a value that starts with * needs quotes'],
  ['- match: *\n  name: a', 'line 2: a value that starts with * needs quotes'],
  ['- match: "a\\.b"\n  name: a', 'put a regular expression in single quotes'],
  ['- {match: (, name: a, match_type: regex}', 'line 2: "(" is not a valid regular expression'],
  ['- match: a\n  name: a\n  action: keep', 'line 4: action: "keep" is not one of map, drop'],
  ['- match: a\n  name: a\n  ttl: 60', 'line 4: ttl: "60" is not a duration'],
  ['- match: a\n  name: a\n  buckets: [2, 1]', 'line 4: buckets: the bounds should rise'],
  ['- match: a\n  name: a\n  quantiles:\n  - quantile: 95', 'line 5: quantile: "95" is not a number from 0 to 1'],
  ['- match: a\n  name: a\n  labels: {__name__: b}', '"__name__" cannot be the name of a label'],
  ['- {match: a, name: a, observer_type: histogram, summary_options: {}}', 'cannot have summary_options'],
  ['- {match: a, name: a, buckets: [1], histogram_options: {buckets: [1]}}', 'both in histogram_options and beside'],
  ['  match: a', 'line 1: mappings: it should be a list of rules'],
  ['- match: a\n name: a', 'line 3: '],
])('%j is refused', (rules, message) => {
  expect(() => parseRules(`mappings:\n${rules}`)).toThrow(message);
});

test('what the exporters pass over is a warning', () => {
  const { ruleSet, warnings } = parseRules(
    'mappings:\n- match: a.*\n  name: x\n  name: n$1_total\n  lables: {}\n  quantiles: [{quantile: 1, eror: 0}]',
  );
  expect(ruleSet.rules[0].observer.quantiles).toEqual([1]);
  expect(warnings.toSorted()).toEqual([
    'line 2: $1_total names no capture and is left empty; write ${1}_total',
    'line 4: a key is given twice, and the last one counts',
    'line 5: the key "lables" is unknown, and is ignored; did you mean labels?',
    'line 6: the key "eror" is unknown, and is ignored; did you mean error?',
  ]);
});
