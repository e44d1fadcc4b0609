import { expect, test } from 'vitest';
import { z } from 'zod';
import { parseDuration } from '../../src/model/time.js';
import { parseYaml } from '../../src/server/settings/config-file.js';
import { readValue } from '../../src/server/settings/configuration.js';
import { fields, scalar, structured } from '../../src/server/settings/structured-kind.js';

const kind = structured('rules', z.array(fields({ name: z.string(), keepFor: scalar(parseDuration).optional() })));
const inFile = (text) => parseYaml(text).rules;

test.each([
  ['the file', inFile('rules:\n  - name: 007\n    keep-for: 1s\n  - name: 8\n    keep-for:\n')],
  ['a file with anchors', inFile('a: &a {keep_for: 1s}\nrules: [{<<: *a, name: 007}, {name: 8}]')],
  ['inline YAML', '[{name: 007, Keep-For: 1s}, {name: 8}]'],
  ['JSON', '[{"name":"007","keepFor":"1s"},{"name":8,"keepFor":null}]'],
  [
    'an object',
    [
      { name: '007', keepFor: '1s' },
      { name: 8, keepFor: undefined },
    ],
  ],
])('a structured value is read from %s', (_, written) => {
  expect(readValue(kind, written)).toEqual([{ name: '007', keepFor: 1000 }, { name: '8' }]);
});

test.each([
  ['[{name: a}, {name: b, keep-for: soon}]', 'item 2: keep-for: "soon" is not a duration'],
  ['[{keep-for: 1s}]', 'item 1: name: it is missing'],
  ['[{name: [a]}]', 'item 1: name: it should be one value'],
  ['[{name: a, kept: 1s}]', 'item 1: "kept" is not a key; the keys are name, keep-for'],
  ['[{name: a, NAME: b}]', 'item 1: name is given twice'],
  ['[a]', 'item 1: it should be a map of keys to values'],
  ['{name: a}', 'it should be a list'],
  ['[{name: a}', /at line 1, column \d+$/],
  ['&a [*a]', 'it is nested more than 16 deep'],
])('%s is refused with its place', (written, why) => {
  expect(() => readValue(kind, written)).toThrow(why);
});
