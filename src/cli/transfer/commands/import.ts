import { InputError } from '../../../model/errors.js';
import { connect } from '../../client/connection.js';
import { countOf, Progress } from '../../terminal/progress.js';
import { readCsv } from '../csv/reader.js';
import { detectFormat } from './detection.js';
import type { Format } from '../format-names.js';
import { readGraphite } from '../formats/graphite.js';
import { readInflux } from '../formats/influx.js';
import { readJsonLines } from '../formats/json-lines.js';
import { readOpenMetrics } from '../formats/openmetrics.js';
import { checkFlagsSuit, type ImportFlags } from '../import-flags.js';
import { Input } from '../input.js';
import { AmbiguityError, Ledger } from '../ledger.js';
import type { Reading } from '../reading.js';
import { Uploader } from '../uploader.js';

const READERS: Record<Format, (input: Input, reading: Reading) => Promise<void>> = {
  csv: readCsv,
  jsonl: readJsonLines,
  influx: readInflux,
  graphite: readGraphite,
  openmetrics: readOpenMetrics,
};

export async function runImport(files: readonly string[], flags: ImportFlags): Promise<void> {
  const sources = [files.at(0), flags.prometheus, flags.redis].filter((source) => source !== undefined);
  if (sources.length > 1) throw new InputError('give files, --prometheus or --redis, and not two of them');
  if (sources.length === 0 && process.stdin.isTTY)
    throw new InputError('name a file, --prometheus or --redis, or pipe data in');
  const progress = new Progress(flags);
  const ledger = new Ledger(progress);
  const uploader = new Uploader(flags.dryRun ? undefined : connect(flags), ledger);
  const advance = async (share?: number): Promise<void> => {
    await uploader.breathe();
    progress.update(`${ledger.source}: ${countOf(uploader.stored, 'sample')}`, share);
  };

  try {
    await uploader.greet();
    await readSources(files, { flags, uploader, ledger, advance });
  } catch (error) {
    if (uploader.stored > 0 && !flags.dryRun)
      progress.note(`Stopped after storing ${countOf(uploader.stored, 'sample')}`);
    throw error;
  } finally {
    progress.clear();
    ledger.showLosses();
  }
  progress.finish(`${flags.dryRun ? 'Checked' : 'Imported'} ${countOf(uploader.stored, 'sample')}`);
  if (ledger.problems === 0) return;
  const refused = uploader.refused > 0 ? `, and the server refused ${countOf(uploader.refused, 'sample')}` : '';
  throw new InputError(
    `there ${ledger.problems === 1 ? 'was' : 'were'} ${countOf(ledger.problems, 'problem')}${refused}`,
  );
}

async function readSources(files: readonly string[], reading: Reading): Promise<void> {
  const { flags, uploader } = reading;
  if (flags.prometheus !== undefined) {
    checkFlagsSuit(flags, 'prometheus');
    await (await import('../sources/prometheus.js')).readPrometheus(flags.prometheus, reading);
  } else if (flags.redis !== undefined) {
    checkFlagsSuit(flags, 'redis');
    await (await import('../sources/redis.js')).readRedis(flags.redis, reading);
  } else {
    for (const path of files.length > 0 ? files : ['-']) await readFile(path, reading);
  }
  await uploader.flush();
}

export async function readFile(path: string, reading: Reading): Promise<void> {
  const { flags, uploader, ledger } = reading;
  const input = await Input.open(path);
  ledger.source = input.name;
  try {
    const format = detectFormat(input, flags);
    if (!format) return ledger.remark('it is empty');
    checkFlagsSuit(flags, format);
    await READERS[format](input, reading);
  } catch (error) {
    if (!(error instanceof InputError) || error instanceof AmbiguityError || error.message.includes(input.name))
      throw error;
    throw new InputError(`${input.name}: ${error.message}`);
  } finally {
    await input.close();
  }
  await uploader.flush();
}
