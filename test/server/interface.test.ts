import { readFileSync } from 'node:fs';
import { pino } from 'pino';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { COMMANDS } from '../../src/api/resp/command-table.js';
import { makeProgram } from '../../src/cli/program.js';
import { Engine } from '../../src/engine/engine.js';
import { resolveSettings } from '../../src/server/settings/configuration.js';
import { makeHttpApp } from '../../src/server/listeners/http-app.js';
import { SETTING_NAMES, SETTINGS, variableOfSetting } from '../../src/server/settings/settings.js';
import { ROOT } from '../support/server.js';

// What these snapshots hold has been promised to users: lines may be added, and none changed or taken away.

test('the package', () => {
  const { bin, exports } = JSON.parse(readFileSync(`${ROOT}package.json`, 'utf8'));
  expect({ bin, exports }).toMatchSnapshot();
});

test.each([
  ['the exported API', 'index'],
  ['the API of gaugehouse/calendar', 'calendar/index'],
  ['the API of gaugehouse/records', 'records/index'],
  ['the API of gaugehouse/catalog', 'catalog'],
])('%s', (_, module) => {
  const entry = `${ROOT}dist/${module}.d.ts`;
  const program = ts.createProgram([entry], { module: ts.ModuleKind.NodeNext, strict: true, types: [] });
  const checker = program.getTypeChecker();
  const spell = (symbol) => {
    const type = checker.typeToString(checker.getTypeOfSymbol(symbol), undefined, ts.TypeFormatFlags.NoTruncation);
    return `${checker.symbolToString(symbol)}: ${type}`;
  };
  const exported = checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry)));
  const lines = exported.flatMap((one) => {
    const symbol = one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one;
    if (symbol.flags & ts.SymbolFlags.Value) return spell(symbol);
    const type = checker.getDeclaredTypeOfSymbol(symbol);
    if (type.isUnion()) return `${symbol.name} = ${type.types.map((one) => checker.typeToString(one)).join(' | ')}`;
    const members = type.getProperties();
    return members.map((member) => `${symbol.name}.${spell(member)}`);
  });
  expect(lines.sort().join('\n')).toMatchSnapshot();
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

test('the Redis commands', () => {
  const names = COMMANDS.map(({ name }) => name);
  expect(names.sort().join('\n')).toMatchSnapshot();
});
