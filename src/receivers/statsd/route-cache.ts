import { decodeName, NOT_A_NAME } from '../lines/lines.js';
import type { Problem } from '../lines/problem.js';
import type { Rule } from '../mapping/rule.js';
import type { Journal } from './journal.js';
import type { Line } from './line.js';
import type { Router } from './router.js';
import { MAX_SPELLING_BYTES, RULE, SLOT, Spellings } from './spellings.js';
import { readNaming } from './tags.js';

/** Tags come in any order and from many containers, so a key has more than one spelling. */
const SPELLINGS_PER_KEY = 2;
const MIN_SPELLINGS = 1 << 16;
/** 512 MiB. */
const MAX_WORDS = 1 << 27;

export const TOO_LONG: Problem = { reason: 'label_too_long', why: 'its name and tags are longer than 64 KiB' };
export const NOT_TEXT: Problem = { reason: 'invalid_labels', why: `its name or a tag ${NOT_A_NAME}` };

/** Remembers where each spelling leads, so that a known one costs no string and meets no rule. */
export class RouteCache {
  /** What `find` found: the journal's slot of the key, or 0 if the rule drops. */
  slot = 0;
  rule: Rule | undefined;
  private readonly spellings = new Spellings();
  /** By the number that a record holds. */
  private rules: (Rule | undefined)[] = [undefined];
  private readonly ruleNumbers = new Map<Rule, number>();
  private readonly refused = new Map<number, Problem>();
  private removedKeys = 0;

  constructor(
    private readonly router: Router,
    private readonly journal: Journal,
    private readonly maxKeys: number,
  ) {}

  find(line: Line, type: number): Problem | undefined {
    if (line.nameEnd - line.nameStart + line.tagsEnd - line.tagsStart > MAX_SPELLING_BYTES) return TOO_LONG;
    const record = this.spellings.find(line, type);
    if (record === 0) return this.learn(this.enter(), line, type);
    this.slot = this.spellings.words[record + SLOT];
    this.rule = this.rules[this.spellings.words[record + RULE]];
    if (this.journal.keyAt(this.slot) !== undefined || this.rule?.drops) return undefined;
    return this.refused.get(record) ?? this.learn(record, line, type);
  }

  /** After a flush. The refused get another try, and what led to expired keys is let go once that is worth it. */
  renew(removedKeys: number): void {
    this.refused.clear();
    this.removedKeys += removedKeys;
    if (this.removedKeys * 2 * SPELLINGS_PER_KEY > this.spellings.count) this.clear();
  }

  clear(): void {
    this.journal.reset();
    this.spellings.clear();
    this.refused.clear();
    this.ruleNumbers.clear();
    this.rules = [undefined];
    this.removedKeys = 0;
  }

  private enter(): number {
    const { count, used } = this.spellings;
    if (count >= Math.max(MIN_SPELLINGS, this.maxKeys * SPELLINGS_PER_KEY) || used >= MAX_WORDS) this.clear();
    return this.spellings.add();
  }

  private learn(record: number, line: Line, type: number): Problem | undefined {
    const head = decodeName(line.bytes, line.nameStart, line.nameEnd);
    const fields = decodeName(line.bytes, line.tagsStart, line.tagsEnd)?.split('|');
    const route = head === undefined || !fields ? NOT_TEXT : this.router.route(readNaming(head, fields), type);
    if ('reason' in route) {
      this.refused.set(record, route);
      return route;
    }
    const { key, rule } = route;
    if (rule && !this.ruleNumbers.has(rule)) this.ruleNumbers.set(rule, this.rules.push(rule) - 1);
    this.spellings.words[record + SLOT] = this.slot = key ? this.journal.slotOf(key) : 0;
    this.spellings.words[record + RULE] = rule ? this.ruleNumbers.get(rule)! : 0;
    this.rule = rule;
    return undefined;
  }
}
