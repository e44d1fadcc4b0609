import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { decodeListing } from '../../src/backup/listing.js';
import { DamageError } from '../../src/model/errors.js';
import { ALL_TIME } from '../../src/model/time.js';
import { stretchOf } from '../../src/records/log/stretch.js';
import { readArchiveFile } from '../../src/records/timelines/archive/archive-file.js';
import {
  arrayOf,
  BYTES,
  decodeBlocks,
  encodeBlock,
  FLOAT64,
  INT64,
  TEXT,
} from '../../src/storage/clickhouse/wire/native.js';
import { CHECKSUM_BYTES, PAGE_BYTES, PAGE_CONTENT_BYTES, pageChecksum } from '../../src/storage/embedded/disk/page.js';
import { HEADER_BYTES } from '../../src/storage/embedded/disk/file-header.js';
import { FRAME_HEADER_BYTES, sealFrame } from '../../src/storage/embedded/log/frame.js';
import { fixturePath } from '../support/fixtures.js';
import { memoryDirectory } from '../support/memory-directory.js';
import { scratchDirectory } from '../support/programs.js';
import { openStore } from '../support/store.js';

function filesOf(fixture) {
  const path = fixturePath(fixture);
  return new Map(readdirSync(path).map((name) => [name, readFileSync(join(path, name))]));
}

async function readAll(files) {
  const store = await openStore(memoryDirectory(files));
  try {
    const ids = await store.select([]);
    await store.describe(ids);
    for (const name of await store.labelNames([])) await store.labelValues(name, []);
    for await (const run of store.scan(ids, ALL_TIME, { histograms: true })) void run;
  } finally {
    await store.close();
  }
}

/** The manifest knows a paged file's length, so that is kept. */
function withSoundPages(input, { length }) {
  const file = Buffer.concat([input], length);
  for (let page = 0; page * PAGE_BYTES < length; page++) {
    const end = Math.min(page * PAGE_BYTES + PAGE_CONTENT_BYTES, length - CHECKSUM_BYTES);
    file.writeUInt32LE(pageChecksum(file.subarray(page * PAGE_BYTES, end), page), end);
  }
  return file;
}

/** Seals the first frame anew. */
function withSoundFrame(input, original) {
  const file = Buffer.concat([input], original.length);
  sealFrame(
    file.subarray(HEADER_BYTES, HEADER_BYTES + FRAME_HEADER_BYTES + original.readUInt32LE(HEADER_BYTES)),
    HEADER_BYTES,
  );
  return file;
}

/**
 * A changed file is to be named as damaged. Once its checksums are made to fit, its decoders get the changes, and cannot
 * always tell: then any error will do, but no hang and no runaway memory.
 */
function storedFile(fixture, name, mend) {
  const files = filesOf(fixture);
  const original = files.get(name);
  const parser = (change) => () => (input) => readAll(new Map(files).set(name, change(input, original)));
  const target = { seeds: [original], cost: 40 };
  return [
    { ...target, name: `${fixture}/${name}`, parser: parser((input) => input), refusal: DamageError },
    ...(mend
      ? [{ ...target, name: `${fixture}/${name} behind its checksums`, parser: parser(mend), refusal: Error }]
      : []),
  ];
}

const SHAPE = { time: INT64, value: FLOAT64, key: TEXT, names: arrayOf(BYTES) };
const BLOCK = {
  time: Float64Array.of(-1, 5),
  value: Float64Array.of(1.5, NaN),
  key: ['a', 'é'],
  names: { ends: Float64Array.of(1, 2), elements: [Buffer.from('x'), Buffer.from('yz')] },
};

const ARCHIVE = 'timelines/records.db.archive/148d61ce-2f87-45e2-9ca8-0b933237a68b';
const [[archiveName, archive]] = filesOf(ARCHIVE);
const archivePath = join(scratchDirectory(), archiveName);

export const STORED_TARGETS = [
  ...storedFile('samples', 'manifest'),
  ...storedFile('samples', '00000001.index', withSoundPages),
  ...storedFile('samples', '00000001-0.part', withSoundPages),
  ...storedFile('samples', '00000003.log', withSoundFrame),
  ...storedFile('histograms', '00000001-0.part', withSoundPages),
  ...storedFile('histograms', '00000003.log', withSoundFrame),
  ...storedFile('tiers', '00000008-0.part', withSoundPages),
  {
    name: 'archives of timelines',
    seeds: [archive],
    parser: () => async (input) => {
      writeFileSync(archivePath, input);
      for await (const entries of readArchiveFile(archivePath, stretchOf(ALL_TIME))) void entries;
    },
    refusal: DamageError,
    cost: 10,
  },
  {
    name: 'listings of backups',
    seeds: [...filesOf('backup')].filter(([name]) => name.endsWith('.backup')).map(([, bytes]) => bytes),
    parser: () => (input) => decodeListing(input, 'listing'),
    refusal: DamageError,
    cost: 3,
  },
  {
    name: 'replies of ClickHouse',
    seeds: [encodeBlock(SHAPE, BLOCK, 2)],
    parser: () => (input) => decodeBlocks(SHAPE, input),
    refusal: Error,
  },
];
