import { readFileSync } from 'node:fs';
import { pino } from 'pino';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/api/resp/command-table.js';
import { scopeOf } from '../../src/api/resp/session/command.js';
import { makeProgram } from '../../src/cli/program.js';
import { Engine } from '../../src/engine/engine.js';
import { resolveSettings } from '../../src/server/settings/configuration.js';
import { makeHttpApp } from '../../src/server/listeners/http-app.js';
import { SETTING_NAMES, SETTINGS, variableOfSetting } from '../../src/server/settings/settings.js';
import { OPERATIONS } from '../openapi/description.js';
import { ROOT } from '../support/server.js';
import { readLibrary } from './library-types.js';

// What these snapshots hold has been promised to users: lines may be added, and none changed or taken away.

test('the package', () => {
  const { bin, exports } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
  expect({ bin, exports }).toMatchSnapshot();
});

const ENTRIES = {
  'the exported API': 'index',
  'the API of gaugehouse/calendar': 'calendar/index',
  'the API of gaugehouse/records': 'records/index',
  'the API of gaugehouse/catalog': 'catalog',
};

test.each(Object.entries(ENTRIES))('%s', (_, module) => {
  expect(readLibrary([module]).lines().sort().join('\n')).toMatchSnapshot();
});

test('the classes, and the types that exports only name', () => {
  expect(readLibrary(Object.values(ENTRIES)).linesBehind().sort().join('\n')).toMatchSnapshot();
});

test('the commands, flags and variables', () => {
  const flagsOf = (command) =>
    [...command.options.map(({ flags }) => flags), ...command.commands.flatMap(flagsOf)].map(
      (flags) => `${command.name()} ${flags}`,
    );
  const flags = makeProgram().commands.flatMap(flagsOf);
  const variables = SETTING_NAMES.map((name) => `${variableOfSetting(name)}=${SETTINGS[name].default ?? ''}`);
  expect([...flags, ...variables].join('\n')).toMatchSnapshot();
});

test("the commands' arguments, and the defaults, choices and variables of their flags", () => {
  const linesOf = (command) =>
    [
      command.usage(),
      ...command.options.flatMap(({ long, defaultValue, description, envVar }) => [
        ...(defaultValue === undefined ? [] : [`${long} is ${JSON.stringify(defaultValue)} by default`]),
        ...(/: (\S+(?:, \S+)+)$/.exec(description)?.[1].split(', ') ?? []).map((choice) => `${long} takes ${choice}`),
        ...(envVar ? [`${long} is also ${envVar}`] : []),
      ]),
      ...command.commands.flatMap(linesOf),
    ].map((line) => `${command.name()} ${line}`);
  expect(makeProgram().commands.flatMap(linesOf).join('\n')).toMatchSnapshot();
});

test('the routes', async () => {
  const settings = resolveSettings();
  const app = await makeHttpApp({ engine: new Engine({}, settings), settings, log: pino({ level: 'silent' }) });
  const routes = app.router.stack.flatMap(({ route }) =>
    Object.keys(route?.methods ?? {}).flatMap((method) =>
      [route.path].flat().map((path) => `${path} ${method.toUpperCase()}`),
    ),
  );
  expect(routes.sort().join('\n')).toMatchSnapshot();
});

test("the scopes and parameters of the project's own routes", () => {
  const lines = OPERATIONS.flatMap(({ name, scope, parameters }) => [
    `${name} has the scope ${scope}`,
    ...parameters.filter((one) => one.in !== 'path').map((one) => `${name} takes ${one.name}`),
  ]);
  expect(lines.sort().join('\n')).toMatchSnapshot();
});

test('the arities and scopes of the Redis commands', () => {
  const lines = COMMANDS.map((command) => `${command.name} ${command.arity} ${scopeOf(command)}`);
  expect(lines.sort().join('\n')).toMatchSnapshot();
});

test('the Redis commands', () => {
  const names = COMMANDS.map(({ name }) => name);
  expect(names.sort().join('\n')).toMatchSnapshot();
});
