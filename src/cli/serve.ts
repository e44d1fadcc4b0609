import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { formatAddress } from '../model/address.js';
import { didYouMean } from '../model/suggestion.js';
import {
  fromEnvironment,
  fromOptions,
  resolveSettings,
  unknownVariables,
  type ServerOptions,
} from '../server/settings/configuration.js';
import { keyOfSetting, SETTING_NAMES, VARIABLE_PREFIX, variableOfSetting } from '../server/settings/settings.js';
import { describePlace, placeOf } from '../server/settings/storage-setting.js';
import { flagOf, optionOf } from './options.js';

const DESCRIPTION =
  'Run the server. Each flag is also an environment variable (GAUGEHOUSE_DATA_DIR for --data-dir) and a key of the ' +
  '--config file (data-dir). A flag beats the environment, which beats the file.';

export function serveCommand(): Command {
  const command = new Command('serve').summary('run the server').description(DESCRIPTION).action(serve);
  for (const name of SETTING_NAMES) command.addOption(optionOf(name));
  return command.showHelpAfterError(`The flags are ${SETTING_NAMES.map(flagOf).join(', ')}.`);
}

async function serve(flags: ServerOptions): Promise<void> {
  const settings = resolveSettings(fromOptions(flags, flagOf), fromEnvironment(process.env));
  for (const name of unknownVariables(process.env)) {
    const guess = didYouMean(name, SETTING_NAMES.map(variableOfSetting), VARIABLE_PREFIX);
    process.stderr.write(`warning: ${name} is ignored, since it is not a setting that --help lists${guess}\n`);
  }
  // The handlers stay, since under npm one Ctrl-C arrives twice.
  const stopAsked = new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
  // Otherwise V8 lets the heap grow to four times what is live before it collects.
  setFlagsFromString('--heap-growing-percent=100');
  // Loaded only now, so that --help and a mistyped flag are answered at once.
  const opening = import('../server/server.js').then(({ openServer }) => openServer(settings));
  // A failed reload has been logged, and a failed start is reported below.
  process.on('SIGHUP', () => void opening.then((server) => server.reloadMapping()).catch(() => {}));
  const server = await opening;
  // What runs from here on serves requests. Compiled at its first call, it saves a young server a quarter of a small query.
  setFlagsFromString('--always-sparkplug --no-lazy-feedback-allocation');

  const listening = Object.entries(server.addresses).map(
    ([name, at]) => `${keyOfSetting(name)} listens on ${formatAddress(at)}\n`,
  );
  process.stdout.write(`Gaugehouse keeps its data in ${describePlace(placeOf(settings))}\n${listening.join('')}`);
  await stopAsked;
  await server.close();
  process.stdout.write('Gaugehouse has stopped\n');
}
