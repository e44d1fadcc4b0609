import { z } from 'zod';
import { EXPORT_PATH } from '../../../api/transfer/protocol.js';
import { InputError } from '../../../model/errors.js';
import { parseSelector } from '../../../model/selector.js';
import { readBlock } from '../../../receivers/json-lines/block.js';
import { connect } from '../../client/connection.js';
import type { HttpClient } from '../../client/http-client.js';
import { rangeOf } from '../../terminal/flag-values.js';
import { gzipped, writeStandardOutput, writeWholeFile, type Pieces } from '../../terminal/output.js';
import { printable } from '../../terminal/printable.js';
import { countOf, Progress } from '../../terminal/progress.js';
import type { ExportFlags } from './commands.js';
import { csvFormat } from '../csv/writer.js';
import { FlatWriter, type FlatFormat } from '../flat-writer.js';
import { formatByName, FORMATS, type Format } from '../format-names.js';
import { graphiteFormat } from '../formats/graphite.js';
import { INFLUX_FORMAT } from '../formats/influx.js';
import { OPENMETRICS_FORMAT } from '../formats/openmetrics.js';
import { Ledger, type Loss } from '../ledger.js';
import { wholeLines } from '../text.js';

const TIERS: Loss = ["raw samples have expired, so the last of each of a tier's buckets stands for them", 'sample'];
const LABEL_NAMES = z.object({ data: z.array(z.string()) });

export async function runExport(file: string | undefined, flags: ExportFlags): Promise<void> {
  const path = file === '-' ? undefined : file;
  const format = flags.format ?? (path === undefined ? 'jsonl' : formatByName(path));
  if (!format) {
    const advice = `name it with --format ${FORMATS.join(', ')}. Series are chosen with --match`;
    throw new InputError(`the file name ${path} does not tell a format: ${advice}`);
  }
  if (!flags.format && /\.tsv(\.gz)?$/i.test(path ?? ''))
    throw new InputError(`CSV is written with commas, so ${path} would mislead: end the name in .csv`);
  const progress = new Progress({ quiet: flags.quiet || (path === undefined && process.stdout.isTTY) });
  const exporting = new Export(connect(flags), flags, new Ledger(progress));
  let pieces: Pieces = exporting.pieces(format);
  if (flags.gzip || /\.gz$/i.test(path ?? '')) {
    if (path === undefined && process.stdout.isTTY)
      throw new InputError('gzip is not written to a terminal: name a file');
    pieces = gzipped(pieces);
  } else if (path === undefined && process.stdout.isTTY) {
    pieces = forTerminal(pieces);
  }
  try {
    if (path !== undefined) await writeWholeFile(path, pieces, flags.force ?? false);
    else if (!(await writeStandardOutput(pieces))) return;
  } finally {
    progress.clear();
  }
  exporting.ledger.showLosses();
  progress.finish(`Exported ${countOf(exporting.samples, 'sample')}`);
}

/** The server sends JSON lines, of which the other formats are made here. */
class Export {
  samples = 0;
  private readonly matches: [string, string][];

  constructor(
    private readonly client: HttpClient,
    private readonly flags: ExportFlags,
    readonly ledger: Ledger,
  ) {
    for (const selector of flags.match ?? []) parseSelector(selector);
    this.matches = (flags.match ?? []).map((selector) => ['match[]', selector]);
  }

  async *pieces(name: Format): AsyncGenerator<string | Buffer> {
    const { client, ledger } = this;
    const { from, to } = rangeOf(this.flags);
    const format = await this.flatFormat(name);
    const query = new URLSearchParams([...this.matches, ['from', String(from)], ['to', String(to)]]);
    const retrying = (error: Error): void => ledger.progress.note(`trying again: ${error.message}`);
    const { body } = await client.patiently(() => client.stream(EXPORT_PATH, { query, silenceMs: 0 }), retrying);
    const writer = format && new FlatWriter(format, ledger);
    if (format) yield format.opening;
    for await (const { bytes } of wholeLines(body)) {
      let text = '';
      for (const line of bytes.toString().trimEnd().split('\n')) {
        const block = readBlock(line);
        if (block.tierStepMs) ledger.count(TIERS, block.timestamps.length);
        text += writer?.write(block) ?? '';
        this.samples = writer?.samples ?? this.samples + block.timestamps.length;
      }
      yield writer ? text : bytes;
      ledger.progress.update(countOf(this.samples, 'sample'));
    }
    if (format) yield format.closing;
  }

  private async flatFormat(name: Format): Promise<FlatFormat | undefined> {
    if (name === 'jsonl') return undefined;
    if (name !== 'csv')
      return name === 'graphite' ? graphiteFormat() : name === 'influx' ? INFLUX_FORMAT : OPENMETRICS_FORMAT;
    const answer = await this.client.patiently(() =>
      this.client.json('/api/v1/labels', { query: new URLSearchParams(this.matches) }),
    );
    return csvFormat(LABEL_NAMES.parse(answer).data);
  }
}

async function* forTerminal(pieces: Pieces): AsyncGenerator<string> {
  for await (const piece of pieces) yield piece.toString().split('\n').map(printable).join('\n');
}
