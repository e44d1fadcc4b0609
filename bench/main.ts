import { join, resolve } from 'node:path';
import { Command, InvalidArgumentError, Option } from 'commander';
import { describeMachine, targetTable, type Target } from './report.js';
import type { Contender } from './servers/contender.js';
import { gaugehouse } from './servers/gaugehouse.js';
import { prometheus } from './servers/prometheus.js';
import { victoriaMetrics } from './servers/victoria-metrics.js';
import type { Suite } from './suite.js';
import { calendar } from './suites/calendar.js';
import { catalog } from './suites/catalog.js';
import { clickhouse } from './suites/clickhouse.js';
import { growth } from './suites/growth.js';
import { ingest } from './suites/ingest.js';
import { graphite, influx } from './suites/lines.js';
import { million } from './suites/million.js';
import { promql } from './suites/promql.js';
import { query } from './suites/query.js';
import { records } from './suites/records.js';
import { resp } from './suites/resp.js';
import { size } from './suites/size.js';
import { statsd } from './suites/statsd.js';
import { tiers } from './suites/tiers.js';
import { waits } from './suites/waits.js';

const SUITES = [
  size,
  ingest,
  influx,
  graphite,
  statsd,
  query,
  promql,
  waits,
  million,
  growth,
  tiers,
  resp,
  calendar,
  records,
  catalog,
  clickhouse,
];

/** The peers go first, so that their answers are what Gaugehouse's are held against. */
const CONTENDERS = [victoriaMetrics, prometheus, gaugehouse];

interface Options {
  readonly suites: readonly Suite[];
  readonly servers: readonly Contender[];
  readonly rounds: number;
  readonly quick: boolean;
  readonly profile?: string;
}

const program = new Command('npm run bench --')
  .description('Runs Gaugehouse, VictoriaMetrics and Prometheus on the same input, and prints Markdown.')
  .addOption(listOption('--suites <list>', 'what to measure', SUITES))
  .addOption(listOption('--servers <list>', 'whom to measure', CONTENDERS))
  .option('--rounds <count>', 'measure this often, and report medians', parseRounds, 1)
  .option('--quick', 'small inputs, to see that everything runs', false)
  .option('--profile <dir>', 'write CPU profiles of Gaugehouse to a folder per suite in this one')
  .parse();
if (process.platform !== 'linux') program.error('The benchmark needs Linux: it reads CPU time and memory from /proc.');
await runBenchmark(program.opts<Options>());

async function runBenchmark({ suites, servers, rounds, quick, profile }: Options): Promise<void> {
  print('# Benchmark', describeMachine());
  const contenders = announce(servers);
  if (contenders.length === 0) program.error('None of the servers is installed.');
  print(
    `${rounds === 1 ? 'One round' : `Medians of ${rounds} rounds`}. A ratio is a figure over VictoriaMetrics's, unless its suite names another.`,
  );
  if (quick) print('**A quick run:** the inputs are small, so start-up weighs heavily and the figures say little.');
  if (profile !== undefined) print('**Gaugehouse is being profiled,** which costs it time and memory.');

  const targets: Target[] = [];
  for (const suite of suites) {
    const profileDir = profile === undefined ? undefined : join(resolve(profile), suite.id);
    const findings = await suite.run({ contenders, rounds, quick, profileDir, reportFailure });
    print(`## ${findings.title}`, ...findings.blocks);
    targets.push(...findings.targets);
  }
  if (targets.length > 0) print('## Targets', targetTable(targets));
}

/** Lists the versions, and returns the servers that are installed. */
function announce(servers: readonly Contender[]): Contender[] {
  const found = servers.map((server) => ({ server, version: server.version() }));
  const lines = found.map(({ server: { name, installAdvice }, version }) =>
    version === undefined
      ? `- ${name} is missing and is skipped. To get it: \`${installAdvice}\``
      : `- ${name} ${version}`,
  );
  print(lines.join('\n'));
  return found.filter(({ version }) => version !== undefined).map(({ server }) => server);
}

function reportFailure(message: string): void {
  print(`> ${message.trim().replaceAll('\n', '\n> ')}`);
  process.exitCode = 1;
}

function print(...blocks: string[]): void {
  for (const block of blocks) console.log(`${block}\n`);
}

function listOption(flags: string, description: string, all: readonly { readonly id: string }[]): Option {
  const ids = all.map(({ id }) => id);
  return new Option(flags, description).default(all, ids.join(',')).argParser((text) => {
    const wanted = text.split(',').map((id) => id.trim().toLowerCase());
    if (wanted.some((id) => !ids.includes(id))) throw new InvalidArgumentError(`Choose from ${ids.join(', ')}.`);
    return all.filter(({ id }) => wanted.includes(id));
  });
}

function parseRounds(text: string): number {
  if (!/^[1-9]\d*$/.test(text)) throw new InvalidArgumentError('Give a whole number of at least 1.');
  return Number(text);
}
