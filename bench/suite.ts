import type { Target } from './report.js';
import type { Contender } from './servers/contender.js';
import { withDirectory } from './servers/directories.js';
import type { Trial } from './servers/server.js';

export interface Suite {
  /** As `--suites` spells it. */
  readonly id: string;
  run(settings: Settings): Promise<Findings>;
}

export interface Settings<Who = Contender> {
  readonly contenders: readonly Who[];
  readonly rounds: number;
  /** Small inputs, to see that everything runs. */
  readonly quick: boolean;
  readonly profileDir?: string;
  reportFailure(message: string): void;
}

export interface Findings {
  readonly title: string;
  /** Paragraphs and tables, in Markdown. */
  readonly blocks: readonly string[];
  readonly targets: readonly Target[];
}

/**
 * Measures the contenders one after another, round after round, and sums up the rounds of each.
 * One that fails in any round is reported and has no result.
 */
export async function measureEach<T, Who extends { readonly name: string } = Contender>(
  { contenders, rounds, profileDir, reportFailure }: Settings<Who>,
  subject: string,
  measure: (trial: Trial<Who>) => Promise<T>,
  summarize: (rounds: T[]) => T,
): Promise<Map<Who, T>> {
  const results = new Map(contenders.map((contender) => [contender, [] as T[]]));
  for (let round = 1; round <= rounds; round++) {
    for (const [contender, own] of results) {
      console.error(`${subject}: ${contender.name}${rounds > 1 ? `, round ${round} of ${rounds}` : ''}`);
      try {
        own.push(await withDirectory((dataDir) => measure({ contender, dataDir, profileDir })));
      } catch (error) {
        reportFailure(`${subject}: ${contender.name} failed: ${error instanceof Error ? error.message : error}`);
        results.delete(contender);
      }
    }
  }
  return new Map([...results].map(([contender, own]) => [contender, summarize(own)]));
}

export function median(values: readonly number[]): number {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

export function medianOfEach<Figures extends Record<string, number>>(rounds: readonly Figures[]): Figures {
  const medians = Object.keys(rounds[0]).map((name) => [name, median(rounds.map((figures) => figures[name]))]);
  return Object.fromEntries(medians) as Figures;
}
