import type { ValueType } from '../../catalog/model/interface.js';
import { InputError, quote } from '../../model/errors.js';
import { adviceAmong } from '../../model/suggestion.js';
import { within } from '../../model/written.js';
import { readConfigFile } from './config-file.js';
import type { Kind } from './setting-kinds.js';
import {
  keyOfSetting,
  SETTING_NAMES,
  SETTINGS,
  VARIABLE_PREFIX,
  variableOfSetting,
  type Setting,
  type SettingName,
  type Settings,
} from './settings.js';
import { findKey } from './structured-kind.js';

type Written = string | number | readonly string[];
type Given = Written | object;

/** What the library takes for a setting: only a structured one can be any object. */
type Option<Name extends SettingName> = (typeof SETTINGS)[Name]['kind'] extends { readStructure: unknown }
  ? string | object
  : Written;

/** The flags of `gaugehouse serve` in camel case, with values as on the command line: `{ headMemory: '64MiB' }`. */
export type ServerOptions = { readonly [Name in SettingName]?: Option<Name> } & {
  /** The catalog's custom types. Being code, they are no flag. */
  readonly valueTypes?: readonly ValueType[];
};

/** The values that one source gives, each with the words that point a user to it. */
type Source = ReadonlyMap<SettingName, { readonly value: Given; readonly place: string }>;

/** Takes each setting from the first source that gives it, then from the file that they name, then from its default. */
export function resolveSettings(...sources: Source[]): Settings {
  return resolveOver(new Map(), sources);
}

/** The same for the library, which stores nothing unasked in a program's data. */
export function resolveLibrarySettings(options: ServerOptions): Settings {
  return resolveOver(fromOptions({ selfMetrics: 'off' }), [fromOptions(options)]);
}

function resolveOver(defaults: Source, sources: readonly Source[]): Settings {
  const config = resolve('config', sources) as string | undefined;
  const all = [...sources, ...(config === undefined ? [] : [fromFile(config)]), defaults];
  return Object.fromEntries(SETTING_NAMES.map((name) => [name, resolve(name, all)])) as Settings;
}

function resolve(name: SettingName, sources: readonly Source[]): unknown {
  const { kind, default: fallback }: Setting = SETTINGS[name];
  const given = sources.find((source) => source.has(name))?.get(name);
  if (!given) return fallback === undefined ? undefined : kind.read(fallback);
  return within(given.place, () => readValue(kind, given.value));
}

export function readValue<Value>(kind: Kind<Value>, value: Given): Value {
  if (typeof value !== 'object') return kind.read(String(value).trim());
  if (kind.readStructure) return kind.readStructure(value);
  if (!Array.isArray(value) || value.some((item) => typeof item === 'object')) {
    throw new InputError(`it takes ${kind.repeats ? 'a list of values' : 'one value'}, and nothing nested`);
  }
  if (!kind.repeats) throw new InputError('it takes one value, not a list');
  return kind.read(value.join().trim());
}

export function fromOptions(options: ServerOptions, placeOf: (name: SettingName) => string = String): Source {
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(SETTINGS, name));
  if (unknown !== undefined) {
    throw new InputError(`${quote(unknown)} is not an option${adviceAmong(unknown, SETTING_NAMES, 'options')}`);
  }
  return sourceOf((name) => options[name], placeOf);
}

export function fromEnvironment(environment: NodeJS.ProcessEnv): Source {
  return sourceOf((name) => unlessBlank(name, environment[variableOfSetting(name)]), variableOfSetting);
}

/** Read by the commands that call a server, which often share its environment. */
const CLIENT_VARIABLES = ['GAUGEHOUSE_URL', 'GAUGEHOUSE_CA_FILE', 'GAUGEHOUSE_SOURCE_TOKEN'];

/** These deserve a warning and no more: Kubernetes sets several for a service that is named after the program. */
export function unknownVariables(environment: NodeJS.ProcessEnv): string[] {
  const known = [...SETTING_NAMES.map(variableOfSetting), ...CLIENT_VARIABLES];
  return Object.keys(environment).filter((name) => name.startsWith(VARIABLE_PREFIX) && !known.includes(name));
}

function fromFile(path: string): Source {
  const names = SETTING_NAMES.filter((name) => name !== 'config');
  const values = new Map<SettingName, Given>();
  for (const [key, value] of readConfigFile(path)) {
    const name = within(path, () => findKey(names, key));
    if (values.has(name)) throw new InputError(`${path}: ${keyOfSetting(name)} is given twice`);
    values.set(name, value);
  }
  return sourceOf(
    (name) => unlessBlank(name, values.get(name)),
    (name) => `${path}: ${keyOfSetting(name)}`,
  );
}

/** Templates leave blanks for what was not filled in. A blank token must not start a server that is open to all. */
function unlessBlank(name: SettingName, value: Given | undefined): Given | undefined {
  const { secret }: Setting = SETTINGS[name];
  return value === '' && !secret ? undefined : value;
}

function sourceOf(valueOf: (name: SettingName) => Given | undefined, placeOf: (name: SettingName) => string): Source {
  return new Map(
    SETTING_NAMES.flatMap((name) => {
      const value = valueOf(name);
      return value === undefined ? [] : [[name, { value, place: placeOf(name) }]];
    }),
  );
}
