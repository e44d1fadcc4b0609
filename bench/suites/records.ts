import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { openRecords, type NewRecord, type Records } from '../../src/records/index.js';
import type { Reading, ReadingCost } from '../clients/timeline-reader.js';
import { formatNumber, table, type Target } from '../report.js';
import { sizeOf, withDirectory } from '../servers/directories.js';
import { median, type Findings, type Suite } from '../suite.js';

const READER = fileURLToPath(new URL('../clients/timeline-reader.ts', import.meta.url));
const START = Date.UTC(2025, 0);
const SPACING = 1000;
const FEW_VERSIONS = 1000;
const BATCH = 10_000;
const READS = 2000;
const MIB = 2 ** 20;

export const records: Suite = {
  id: 'records',

  run: ({ quick, reportFailure }) =>
    withDirectory(async (directory) => {
      const url = `sqlite://${join(directory, 'records.db')}`;
      const archiveDirectory = join(directory, 'records.db.archive');
      const store = openRecords({ url });
      const many = quick ? 100_000 : 1_000_000;
      try {
        const parts = [
          await measurePipelines(store, url, archiveDirectory, many, reportFailure),
          await measureReads(store, many, reportFailure),
        ];
        return {
          title: 'Records',
          blocks: parts.flatMap(({ blocks }) => blocks),
          targets: parts.flatMap(({ targets }) => targets),
        };
      } finally {
        await store.close();
      }
    }),
};

type Part = Omit<Findings, 'title'>;

/** Every tenth has failed. */
function* requests(count: number): Generator<NewRecord<object>> {
  for (let i = 0; i < count; i++) {
    const value = {
      path: `/items/${(i * 31) % 997}`,
      status: i % 10 === 9 ? 500 : 200,
      latency: ((i * 7919) % 2003) / 10,
    };
    yield { timestamp: START + i * SPACING, value };
  }
}

async function measurePipelines(
  store: Records,
  url: string,
  archiveDirectory: string,
  many: number,
  fail: (message: string) => void,
): Promise<Part> {
  const rows: string[][] = [];
  const read = async (title: string, count: number, reading: Omit<Reading, 'url'>): Promise<ReadingCost> => {
    console.error(`Records: ${formatNumber(count)} ${title}`);
    const args = [...process.execArgv, '--expose-gc', READER, JSON.stringify({ url, ...reading })];
    const cost = JSON.parse((await promisify(execFile)(process.execPath, args)).stdout) as ReadingCost;
    // The moving average begins with the tenth.
    if (cost.count !== count * 0.9 - 9) fail(`Records: the pipeline counted ${cost.count} of ${count} ${title}`);
    const rate = formatNumber((count / cost.milliseconds) * 1000);
    rows.push([
      title,
      formatNumber(count),
      rate,
      formatNumber(cost.liveBytes / MIB, 1),
      formatNumber(cost.peakBytes / MIB),
    ]);
    return cost;
  };

  await store.timeline<object>('short').addFrom(requests(many / 10));
  const began = performance.now();
  await store.timeline<object>('long').addFrom(requests(many));
  const addRate = (many / (performance.now() - began)) * 1000;
  const short = await read('streamed', many / 10, { timeline: 'short' });
  const long = await read('streamed', many, { timeline: 'long' });
  await read('held in an array', many, { timeline: 'long', holds: true });
  await store.timeline('long').archive({ before: Date.now() });
  await read('streamed from archives', many, { timeline: 'long' });
  const archived = formatNumber((await sizeOf(archiveDirectory)) / many, 1);
  return {
    blocks: [
      table(['Pipeline', 'Records', 'Records a second', 'Live MiB', 'Peak MiB'], rows),
      `Records are added at ${formatNumber(addRate)} a second, and take ${archived} bytes each in an archive.`,
    ],
    targets: [
      atMost(1.25, 'Live memory of a pipeline, over that for a tenth of the records', long.liveBytes / short.liveBytes),
    ],
  };
}

async function measureReads({ values }: Records, many: number, fail: (message: string) => void): Promise<Part> {
  console.error('Records: versions');
  const sizes = [FEW_VERSIONS, many];
  for (const size of sizes) {
    for (let first = 0; first < size; first += BATCH) {
      const versions = Array.from({ length: Math.min(BATCH, size - first) }, (_, i) => first + i);
      await values.setMany(
        versions.map((value) => ({ category: 'bench', name: `${size}`, value, timestamp: START + value * SPACING })),
      );
    }
  }
  const rows: string[][] = [];
  const targets: Target[] = [];
  for (const title of ['Latest', 'As of a time']) {
    const times = sizes.map((): number[] => []);
    for (let turn = 0; turn < READS; turn++) {
      for (const [i, size] of sizes.entries()) {
        const wanted = title === 'Latest' ? size - 1 : (turn * 104_729) % size;
        const at = title === 'Latest' ? undefined : START + wanted * SPACING + 1;
        const began = performance.now();
        const version = await values.get('bench', `${size}`, { at });
        times[i].push((performance.now() - began) * 1000);
        if (version?.value !== wanted) fail(`Records: version ${wanted} of ${size} was read as ${version?.value}`);
      }
    }
    const [few, more] = times.map(median);
    rows.push([title, formatNumber(few), formatNumber(more), formatNumber(more / few, 2)]);
    targets.push(atMost(1.5, `${title}: a read among many versions, over one among ${FEW_VERSIONS}`, more / few));
  }
  const header = ['Read, in microseconds', ...sizes.map((size) => `${formatNumber(size)} versions`), 'Ratio'];
  return { blocks: [table(header, rows)], targets };
}

function atMost(most: number, goal: string, measured: number): Target {
  return { goal: `${goal}: at most ${most}`, measured, decimals: 2, isMet: (ratio) => ratio <= most };
}
