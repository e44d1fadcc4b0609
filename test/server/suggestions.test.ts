import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { fromOptions, resolveSettings } from '../../src/server/settings/configuration.js';
import { scratchDirectory } from '../support/programs.js';

function read(text) {
  const config = join(scratchDirectory(), 'gaugehouse.yml');
  writeFileSync(config, `\ufeff${text.replaceAll('\n', '\r\n')}`);
  return resolveSettings(fromOptions({ config }));
}

test.each([
  ['retenton: 1d\n', '"retenton" is not a key; did you mean retention?'],
  ['hots: localhost\n', 'did you mean host?'],
  ['LogLevl: info\n', 'did you mean log-level?'],
  ['tiers:\n  - setp: 5m\n', 'tiers: item 1: "setp" is not a key; did you mean step?'],
  ['retention-overrides:\n  - selector: a\n    tiers: [{step: 1m, kepp: 1d}]\n', 'did you mean keep?'],
  ['calendars:\n  shop:\n    resolution: day\n    zone: UTC\n', 'shop: "zone" is not a key; did you mean time-zone?'],
  ['host:\u00a0a\nhttp: 1\n', 'it has no-break spaces'],
  ['colour: blue\n', '"colour" is not a key; the keys are host'],
])('a slip in a file with a byte-order mark and CRLF: %j', (text, message) => {
  expect(() => read(text)).toThrow(message);
});
