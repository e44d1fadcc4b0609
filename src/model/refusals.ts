/**
 * Every reason for which a sample can be refused. Replies and counters share these names. A line or frame that cannot
 * be read counts as one sample.
 */
export const REFUSAL_REASONS = [
  'invalid_labels',
  'too_many_labels',
  'label_too_long',
  'invalid_timestamp',
  'unsupported_value',
  'duplicate',
  'too_many_series',
  'malformed',
  'invalid_value',
  'line_too_long',
  'type_conflict',
  'beyond_retention',
  'sender_not_allowed',
] as const;

export type RefusalReason = (typeof REFUSAL_REASONS)[number];

interface Refusal {
  samples: number;
  /** What was refused and why, for the first few. */
  readonly examples: string[];
}

const EXAMPLES_PER_REASON = 10;
const DESCRIBED_PER_REASON = 3;

/** The samples that one write left out, by reason. */
export class Refusals {
  readonly byReason = new Map<RefusalReason, Refusal>();

  /** `explain` is called only while examples are wanted, so a flood of bad samples costs no text. */
  add(reason: RefusalReason, explain: () => string, samples = 1): void {
    const refusal = this.of(reason);
    refusal.samples += samples;
    if (refusal.examples.length < EXAMPLES_PER_REASON) refusal.examples.push(explain());
  }

  include(others: Refusals): void {
    for (const [reason, { samples, examples }] of others.byReason) {
      const refusal = this.of(reason);
      refusal.samples += samples;
      refusal.examples.push(...examples.slice(0, EXAMPLES_PER_REASON - refusal.examples.length));
    }
  }

  get samples(): number {
    let samples = 0;
    for (const refusal of this.byReason.values()) samples += refusal.samples;
    return samples;
  }

  /** One line for each of the first examples. */
  describe(): string[] {
    return [...this.byReason].flatMap(([reason, { examples }]) =>
      examples.slice(0, DESCRIBED_PER_REASON).map((example) => `${reason}: ${example}`),
    );
  }

  private of(reason: RefusalReason): Refusal {
    let refusal = this.byReason.get(reason);
    if (!refusal) this.byReason.set(reason, (refusal = { samples: 0, examples: [] }));
    return refusal;
  }
}
