import { Option } from 'commander';
import { keyOfSetting, SETTINGS, type Setting, type SettingName } from '../server/settings/settings.js';

export function flagOf(name: SettingName): string {
  return `--${keyOfSetting(name)}`;
}

/** The default is only described: as the option's own, it would beat the environment and the file. */
export function optionOf(name: SettingName): Option {
  const { kind, help, default: fallback }: Setting = SETTINGS[name];
  const option = new Option(
    `${flagOf(name)} <${kind.placeholder}>`,
    fallback ? `${help} (default: ${fallback})` : help,
  );
  return kind.repeats ? option.argParser((value, earlier: string[] = []) => [...earlier, value]) : option;
}
