import { InputError, messageOf, quote } from '../model/errors.js';
import { readConfigFile } from './config-file.js';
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

type Written = string | number | readonly string[];

/** The flags of `gaugehouse serve` in camel case, with values as on the command line: `{ headMemory: '64MiB' }`. */
export type ServerOptions = { readonly [Name in SettingName]?: Written };

/** The values that one source gives, each with the words that point a user to it. */
export type Source = ReadonlyMap<SettingName, { readonly value: Written; readonly place: string }>;

/** Takes each setting from the first source that gives it, then from the file that they name, then from its default. */
export function resolveSettings(...sources: Source[]): Settings {
  const config = resolve('config', sources) as string | undefined;
  const all = config === undefined ? sources : [...sources, fromFile(config)];
  return Object.fromEntries(SETTING_NAMES.map((name) => [name, resolve(name, all)])) as Settings;
}

function resolve(name: SettingName, sources: readonly Source[]): unknown {
  const { kind, default: fallback }: Setting = SETTINGS[name];
  const given = sources.find((source) => source.has(name))?.get(name);
  if (!given) return fallback === undefined ? undefined : kind.read(fallback);
  try {
    if (typeof given.value === 'object' && !kind.repeats) throw new InputError('it takes one value, not a list');
    return kind.read(String(given.value).trim());
  } catch (error) {
    throw new InputError(`${given.place}: ${messageOf(error)}`);
  }
}

export function fromOptions(options: ServerOptions, placeOf: (name: SettingName) => string = String): Source {
  const unknown = Object.keys(options).find((name) => !Object.hasOwn(SETTINGS, name));
  if (unknown !== undefined) {
    throw new InputError(`${quote(unknown)} is not an option; the options are ${SETTING_NAMES.join(', ')}`);
  }
  return sourceOf((name) => options[name], placeOf);
}

export function fromEnvironment(environment: NodeJS.ProcessEnv): Source {
  return sourceOf((name) => unlessBlank(name, environment[variableOfSetting(name)]), variableOfSetting);
}

/** These deserve a warning and no more: Kubernetes sets several for a service that is named after the program. */
export function unknownVariables(environment: NodeJS.ProcessEnv): string[] {
  const known = SETTING_NAMES.map(variableOfSetting);
  return Object.keys(environment).filter((name) => name.startsWith(VARIABLE_PREFIX) && !known.includes(name));
}

function fromFile(path: string): Source {
  const names = SETTING_NAMES.filter((name) => name !== 'config');
  const values = new Map<SettingName, Written>();
  for (const [key, value] of readConfigFile(path)) {
    const name = names.find((candidate) => candidate.toLowerCase() === key.replace(/[-_\s]/g, '').toLowerCase());
    if (!name) {
      throw new InputError(`${path}: ${quote(key)} is not a key; the keys are ${names.map(keyOfSetting).join(', ')}`);
    }
    if (values.has(name)) throw new InputError(`${path}: ${keyOfSetting(name)} is given twice`);
    values.set(name, value);
  }
  return sourceOf(
    (name) => unlessBlank(name, values.get(name)),
    (name) => `${path}: ${keyOfSetting(name)}`,
  );
}

/** Templates leave blanks for what was not filled in. A blank token must not start a server that is open to all. */
function unlessBlank(name: SettingName, value: Written | undefined): Written | undefined {
  const { secret }: Setting = SETTINGS[name];
  return value === '' && !secret ? undefined : value;
}

function sourceOf(valueOf: (name: SettingName) => Written | undefined, placeOf: (name: SettingName) => string): Source {
  return new Map(
    SETTING_NAMES.flatMap((name) => {
      const value = valueOf(name);
      return value === undefined ? [] : [[name, { value, place: placeOf(name) }]];
    }),
  );
}
