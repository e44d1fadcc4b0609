import type { Delivery } from '../../engine/writes/delivery.js';
import type { Engine } from '../../engine/engine.js';
import type { Intake } from '../../engine/intake.js';
import { copyRule, storeCopies, type KeyedBlock } from '../../engine/keyspace/copies.js';
import { viewOf } from '../../model/bytes.js';
import { InputError, quote } from '../../model/errors.js';
import { keyOf } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import { Refusals } from '../../model/refusals.js';
import type { SeriesBlock } from '../../model/series-block.js';
import { readBlock } from '../../receivers/json-lines/block.js';
import { toUtf8 } from '../../receivers/lines/encodings.js';
import { decodeText, endOfLine, skipToLine } from '../../receivers/lines/lines.js';
import { readBody } from '../http/body.js';
import { decompress } from '../http/content-encoding.js';
import { holdingsOf } from '../http/holdings.js';
import { parametersOf, type Route } from '../http/route.js';
import type { WriteLimits } from '../influx/body-writer.js';
import { IMPORT_PATH, PARTLY_REFUSED, type ImportAnswer } from './protocol.js';

/** So much of a body goes into one write. */
const SLICE_BYTES = 1 << 20;
/** How many times its text a slice takes once it is parsed. */
const SLICE_GROWTH = 16;
const MAX_PROBLEMS = 100;

export function importRoute(engine: Engine, limits: WriteLimits): Route {
  const intake = engine.intake('import');
  const handle: Route['handle'] = async (request, response) => {
    const [unknown] = parametersOf(request).keys();
    if (unknown !== undefined) throw new InputError(`${quote(unknown)} is not a parameter: an import takes none`);
    const sent = await readBody(request, limits.maxRequestBytes);
    const body = toUtf8(await decompress(request, sent, limits.maxDecompressedBytes));
    await holdingsOf(request).unpacked.waitFor(body.length + SLICE_GROWTH * Math.min(body.length, SLICE_BYTES));
    const answer = await new BodyImport(engine, intake, limits.maxLineBytes).run(body);
    response.status(answer.problems.length > 0 ? PARTLY_REFUSED : 200).json(answer);
  };
  // It passes over duplicate policies and can shorten a retention, neither of which a sender may do.
  return { method: 'post', path: IMPORT_PATH, scope: 'admin', handle };
}

/** Stores the good lines of one body, and gathers what was wrong with the others. */
class BodyImport {
  private taken = 0;
  private readonly refusals = new Refusals();
  private readonly ruleProblems: string[] = [];

  constructor(
    private readonly engine: Engine,
    private readonly intake: Intake,
    private readonly maxLineBytes: number,
  ) {}

  async run(body: Buffer): Promise<ImportAnswer> {
    const unreadable = new Refusals();
    let blocks: SeriesBlock[] = [];
    for (let at = 0, line = 1, storedTo = 0; at < body.length; line++) {
      const end = endOfLine(body, at);
      const start = skipToLine(body, at, end);
      const block = start < end && this.read(body, start, end);
      if (typeof block === 'string') unreadable.add('malformed', () => `line ${line}: ${block}`);
      else if (block) blocks.push(block);
      at = end + 1;
      if (start < end || line % 4096 === 0) await pace();
      if (at - storedTo < SLICE_BYTES && at < body.length) continue;
      await this.store(blocks);
      [blocks, storedTo] = [[], at];
    }
    this.intake.countRefusals(unreadable);
    this.refusals.include(unreadable);
    const examples = [...this.refusals.byReason.values()].flatMap((refusal) => refusal.examples);
    return { samples: this.taken, refused: this.refusals.samples, problems: [...examples, ...this.ruleProblems] };
  }

  private read(body: Buffer, start: number, end: number): SeriesBlock | string {
    if (end - start > this.maxLineBytes) return `it is longer than --max-line-bytes, which is ${this.maxLineBytes}`;
    try {
      const text = decodeText(body, start, end);
      return text === undefined ? 'it is not UTF-8' : readBlock(text);
    } catch (error) {
      if (error instanceof InputError) return error.message;
      throw error;
    }
  }

  private async store(blocks: readonly SeriesBlock[]): Promise<void> {
    const plain = blocks.filter(({ key, timestamps }) => key === undefined && timestamps.length > 0);
    const keyed = blocks.filter((block): block is KeyedBlock => block.key !== undefined);
    const results = [];
    if (keyed.length > 0) results.push(await this.copy(keyed));
    if (plain.length > 0) results.push(await this.intake.write((delivery) => fill(delivery, plain)));
    for (const { taken, refusals } of results) {
      this.taken += taken;
      this.refusals.include(refusals);
    }
  }

  private async copy(blocks: readonly KeyedBlock[]): ReturnType<typeof storeCopies> {
    const { keyspace } = this.engine;
    const copied = await keyspace.change(async (transaction) => {
      const result = await storeCopies(transaction, blocks);
      for (const { key, rules = [] } of blocks) {
        for (const rule of rules) {
          const problem = await copyRule(transaction, key, rule);
          if (problem && this.ruleProblems.length < MAX_PROBLEMS) this.ruleProblems.push(problem);
          await pace();
        }
      }
      return result;
    });
    await keyspace.sync();
    this.intake.count(copied);
    return copied;
  }
}

function fill(delivery: Delivery, blocks: readonly SeriesBlock[]): void {
  delivery.replaces = true;
  for (const block of blocks) {
    const spelling = viewOf(Buffer.from(keyOf(block.labels)));
    const end = spelling.byteLength;
    const series = delivery.find(spelling, 0, end) || delivery.introduce(block.labels, spelling, 0, end);
    for (let i = 0; i < block.timestamps.length; i++) delivery.batch.pushFrom(series, block, i);
  }
}
