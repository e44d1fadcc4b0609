import { readFile, stat } from 'node:fs/promises';
import type { Logger } from 'pino';
import { InputError, messageOf } from '../model/errors.js';
import { SerialQueue } from '../model/serial-queue.js';
import { Mapping } from '../receivers/mapping/mapping.js';
import { parseRules, type ParsedRules } from '../receivers/mapping/parse-rules.js';
import { decodeYaml } from './settings/yaml-text.js';

const MAX_FILE_MIB = 4;

export async function readMappingFile(path: string): Promise<ParsedRules> {
  try {
    if ((await stat(path)).size > MAX_FILE_MIB * 2 ** 20) throw new Error(`it is larger than ${MAX_FILE_MIB} MiB`);
    const { ruleSet, warnings } = parseRules(decodeYaml(await readFile(path)));
    return { ruleSet, warnings: warnings.map((warning) => `${path}: ${warning}`) };
  } catch (error) {
    throw new InputError(`cannot read the mapping file ${path}: ${messageOf(error)}`);
  }
}

/** Keeps a server's rules in step with the file that `--mapping` names, if it names one. */
export class MappingFile {
  readonly mapping = new Mapping();
  /** Readings take turns, so the last one asked for is the one that stays. */
  private readonly readings = new SerialQueue();

  constructor(
    private readonly path: string | undefined,
    private readonly log: Logger,
  ) {}

  async load(): Promise<void> {
    const { path, log } = this;
    if (path === undefined) return;
    const { ruleSet, warnings } = await this.readings.run(() => readMappingFile(path));
    this.mapping.replace(ruleSet);
    for (const warning of warnings) log.warn(warning);
    log.info({ rules: ruleSet.rules.length }, `loaded the mapping file ${path}`);
  }

  async reload(): Promise<void> {
    try {
      await this.load();
    } catch (error) {
      this.log.error(`${messageOf(error)}; the old rules stay`);
      throw error;
    }
  }
}
