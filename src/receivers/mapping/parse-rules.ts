import { isAlias, isMap, isNode, isScalar, isSeq, LineCounter, parseDocument, visit, type Document } from 'yaml';
import type { z } from 'zod';
import { InputError, messageOf, quote } from '../../model/errors.js';
import { compileRule } from './compile-rule.js';
import { MAPPING_FILE, type WrittenDefaults } from './file-schema.js';
import { RuleSet } from './rule-set.js';

export interface ParsedRules {
  readonly ruleSet: RuleSet;
  /** What the exporters pass over in silence, though it is probably a mistake. */
  readonly warnings: readonly string[];
}

type Path = readonly PropertyKey[];

/** Room for an anchor that each rule of a large file uses, but not for anchors that multiply one another. */
const MAX_ALIASES = 100_000;

/** Reads a mapping file of statsd_exporter or graphite_exporter. An `InputError` names the line that is wrong. */
export function parseRules(text: string): ParsedRules {
  try {
    return rulesOf(new Source(text));
  } catch (error) {
    // The library follows nesting by recursion, until the stack is full.
    throw error instanceof RangeError ? new InputError('it is nested too deeply') : error;
  }
}

function rulesOf(source: Source): ParsedRules {
  const file = source.read(MAPPING_FILE);
  const defaults: WrittenDefaults = file?.defaults ?? {};
  const rules = (file?.mappings ?? []).map((written, place) => {
    const line = source.lineOf(['mappings', place]);
    try {
      return compileRule(written, defaults, line, (message) => source.warn(line, message));
    } catch (error) {
      throw problem(line, messageOf(error));
    }
  });
  return { ruleSet: new RuleSet(rules, !defaults.glob_disable_ordering), warnings: source.warnings };
}

/** A YAML text that can say on which line each of its values stands. */
class Source {
  readonly warnings: string[] = [];
  private readonly lines = new LineCounter();
  private readonly document: Document;

  constructor(text: string) {
    const options = { schema: 'failsafe', merge: true, lineCounter: this.lines, prettyErrors: false };
    this.document = parseDocument(text, { ...options, logLevel: 'error' });
    for (const { code, pos, message } of this.document.errors) {
      const line = this.lineAt(pos[0]);
      if (code === 'DUPLICATE_KEY') this.warn(line, 'a key is given twice, and the last one counts');
      else if (code === 'BAD_ALIAS') throw unquotedStar(line);
      else if (code === 'BAD_DQ_ESCAPE') throw problem(line, `${message}; put a regular expression in single quotes`);
      else throw problem(line, code === 'RESOURCE_EXHAUSTION' ? 'it is nested too deeply' : message);
    }
    visit(this.document, {
      Alias: (_, { source, range }) => {
        if (!text.includes(`&${source}`)) throw unquotedStar(this.lineAt(range![0]));
      },
    });
  }

  /** Unknown keys are only warned of, since a file that has them works with the exporters. */
  read<Value>(schema: z.ZodType<Value>): Value {
    // Through JSON, so that what an anchor shares becomes copies from which keys can be taken one by one.
    const contents: unknown = JSON.parse(JSON.stringify(this.document.toJS({ maxAliasCount: MAX_ALIASES })));
    for (;;) {
      const result = schema.safeParse(contents);
      if (result.success) return result.data;
      for (const issue of result.error.issues) {
        const { path, message } = issue;
        const subject = path.findLast((step) => typeof step === 'string') ?? 'the file';
        if (issue.code !== 'unrecognized_keys') throw problem(this.lineOf(path), `${subject}: ${message}`);
        const owner = path.reduce((value, step) => Reflect.get(value, step) as object, contents as object);
        const advice = message.split('\n');
        for (const [i, key] of issue.keys.entries()) {
          this.warn(this.lineOf([...path, key]), `the key ${quote(key)} is unknown, and is ignored${advice[i]}`);
          Reflect.deleteProperty(owner, key);
        }
      }
    }
  }

  warn(line: number, message: string): void {
    this.warnings.push(`line ${line}: ${message}`);
  }

  /** The line of a value, or of the nearest one around it that is written out. */
  lineOf(path: Path): number {
    let node: unknown = this.document.contents;
    let offset = 0;
    for (const step of path) {
      if (isAlias(node)) node = node.resolve(this.document);
      const pair = isMap(node) ? node.items.findLast(({ key }) => isScalar(key) && key.value === step) : undefined;
      node = isSeq(node) ? node.items[step as number] : pair?.value;
      const start = pair?.key ?? node;
      if (isNode(start)) offset = start.range![0];
    }
    return this.lineAt(offset);
  }

  private lineAt(offset: number): number {
    return this.lines.linePos(offset).line;
  }
}

function problem(line: number, message: string): InputError {
  return new InputError(`line ${line}: ${message}`);
}

function unquotedStar(line: number): InputError {
  return problem(line, 'a value that starts with * needs quotes, or YAML takes it for an alias');
}
