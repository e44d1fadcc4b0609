import { Command } from 'commander';
import type { Effect } from '../catalog/model/interface.js';
import { connect, withConnectionOptions, type ConnectionFlags } from './client/connection.js';
import { printLines } from './terminal/printable.js';
import { countOf } from './terminal/progress.js';

const DESCRIPTION =
  'Bring the schemas, entries and values of a YAML file into the catalog of a running server, all or none. It lists ' +
  'what it has changed, and deletes no schema, entry or date that the file leaves out.';

export function catalogCommand(): Command {
  const command = new Command('apply')
    .summary('load schemas and entries from a YAML file')
    .description(DESCRIPTION)
    .argument('<file>', 'YAML or JSON, or - for standard input')
    .action(apply);
  return new Command('catalog')
    .description('Declare collections of series.')
    .addCommand(withConnectionOptions(command));
}

async function apply(path: string, flags: ConnectionFlags): Promise<void> {
  const client = connect(flags);
  // Loaded only now, so that the other commands and --help do not wait for them.
  const { readCatalogFile } = await import('./catalog-file.js');
  const { orderedJson } = await import('../api/catalog/ordered-json.js');

  const body = [...orderedJson(await readCatalogFile(path))].join('');
  const headers = { 'content-type': 'application/json' };
  const { effects } = (await client.json('/api/v1/catalog/apply', { headers, body })) as { effects: Effect[] };
  const summary = effects.length === 0 ? 'nothing changed' : countOf(effects.length, 'change');
  printLines([...effects.map(describe), summary]);
}

function describe({ action, schema, entry, series, dates }: Effect): string {
  if (series === undefined) return `${action} ${schema === undefined ? `entry ${entry}` : `schema ${schema}`}`;
  return `${dates === undefined ? action : `wrote ${countOf(dates, 'date')} of`} series ${series} of ${entry}`;
}
