import { Command, Option } from 'commander';
import { excerpt, InputError } from '../model/errors.js';
import { fromEnvironment, resolveSettings } from '../server/settings/configuration.js';
import { describePlace, readPlace, type Place } from '../server/settings/storage-setting.js';
import type { Stores } from '../storage/migration/comparison.js';
import { compareStores, copyStore } from '../storage/migration/migration.js';
import type { Store } from '../storage/store.js';
import { countOf, Progress } from './terminal/progress.js';

const DESCRIPTION =
  'Copy every series of one store into another, and then compare the two. A store is a data directory, whose server ' +
  'must be stopped, or a clickhouse:// URL. Run it again to go on after an interruption. The exit status is 1 if ' +
  'the comparison finds a difference.';

interface Flags {
  readonly from: string;
  readonly to: string;
  readonly compareOnly?: boolean;
  readonly quiet?: boolean;
}

export function migrateCommand(): Command {
  return new Command('migrate')
    .summary('copy one store into another')
    .description(DESCRIPTION)
    .addOption(new Option('--from <store>', 'the source').env('GAUGEHOUSE_FROM').makeOptionMandatory())
    .addOption(new Option('--to <store>', 'the destination').env('GAUGEHOUSE_TO').makeOptionMandatory())
    .option('--compare-only', 'copy nothing')
    .option('--quiet', 'show no progress')
    .action(migrate);
}

async function migrate(flags: Flags): Promise<void> {
  const [from, to] = [readPlace(flags.from, '--from'), readPlace(flags.to, '--to')];
  if (describePlace(from) === describePlace(to)) throw new InputError('--from and --to name the same store');
  await withStore(from, true, (source) =>
    withStore(to, flags.compareOnly === true, async (destination) => {
      if (!flags.compareOnly) await copy({ source, destination }, new Progress(flags));
      await compare({ source, destination }, new Progress(flags));
    }),
  );
}

async function withStore(place: Place, mustExist: boolean, use: (store: Store) => Promise<void>): Promise<void> {
  const { holdsStore, openStore } = await import('../server/storage.js');
  if (mustExist && 'directory' in place && !holdsStore(place.directory)) {
    throw new InputError(`${describePlace(place)} is not a data directory`);
  }
  const notes = new Progress();
  const note = (message: string): void => notes.note(`warning: ${message}`);
  const store = await openStore(place, resolveSettings(fromEnvironment(process.env)), { warn: note, error: note });
  try {
    await use(store);
  } finally {
    await store.close();
  }
}

async function copy(stores: Stores, progress: Progress): Promise<void> {
  const { series, rows, skipped } = await copyStore(stores, (now) =>
    progress.update(
      `copied ${countOf(now.rows, 'sample')}, at ${countOf(now.series, 'series')}`,
      now.series / now.total,
    ),
  ).finally(() => progress.clear());
  const already = skipped > 0 ? `, and found ${countOf(skipped, 'series')} there already,` : '';
  progress.finish(`copied ${countOf(rows, 'sample')} of ${countOf(series - skipped, 'series')}${already}`);
}

async function compare(stores: Stores, progress: Progress): Promise<void> {
  const { series, rows, differing, examples, rowsBeyond } = await compareStores(stores, (now) =>
    progress.update(`compared ${countOf(now.series, 'series')}`, now.series / now.total),
  ).finally(() => progress.clear());
  for (const { key, difference } of examples) progress.note(`${excerpt(key)}: ${difference}`);
  if (differing > 0) throw new Error(`the destination differs in ${differing} of ${countOf(series, 'series')}`);
  if (rowsBeyond > 0) {
    progress.note(`the destination also has ${countOf(rowsBeyond, 'sample')} before or after those of the source`);
  }
  progress.finish(`compared ${countOf(rows, 'sample')} of ${countOf(series, 'series')} and found no difference`);
}
