import { importCommand } from '../../src/cli/transfer/commands/commands.js';
import { readFile } from '../../src/cli/transfer/commands/import.js';
import { Ledger } from '../../src/cli/transfer/ledger.js';
import { keyOfIdentity } from '../../src/model/series-block.js';
import { fileOf } from './commands.js';

/** What an import makes of a file, short of sending it: its samples as `series time value`, and what it says. */
export async function read(name, content, args = []) {
  const command = importCommand().exitOverride();
  command.parseOptions(args);
  const path = fileOf(name, content);
  const [samples, rows, notes] = [[], [], []];
  const add = (series, time, value) => {
    rows.push({ series, time, value });
    samples.push(`${keyOfIdentity(series)} ${new Date(time).toJSON()?.replace('.000', '') ?? time} ${value}`);
  };
  const addBlock = (block) => block.timestamps.forEach((time, i) => add(block, time, block.values[i]));
  const ledger = new Ledger({ note: (text) => notes.push(text.replace(path, name)), update() {} });
  const uploader = { add, addBlock, async flush() {} };
  await readFile(path, { flags: command.opts(), uploader, ledger, async advance() {} });
  ledger.showLosses();
  return { samples: samples.sort(), rows, notes, problems: ledger.problems };
}
