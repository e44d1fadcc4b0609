import { BlockCache } from '../disk/block-cache.js';
import type { Directory } from '../disk/directory.js';
import { flush } from './flush.js';
import type { Job, Output } from './job.js';
import { mendSegment } from './mend-segment.js';
import { mergeParts } from './merge-parts.js';
import { mergeSegments } from './merge-segments.js';
import { restoreTiers } from './restore-tiers.js';
import { rollUp } from './roll-up.js';

/** A merge reads forward, and comes back only to index blocks and shared timestamps. */
const CACHE_BYTES = 16 << 20;

/** Does a job on the calling thread. */
export function performJob(job: Job, number: number, directory: Directory): Promise<Output> {
  // Damage ends the job, and is reported by whoever asked for it.
  const access = { directory, cache: new BlockCache(CACHE_BYTES), onDamage: () => {} };
  switch (job.kind) {
    case 'flush':
      return flush(job, number, access);
    case 'roll up':
      return rollUp(job, number, access);
    case 'restore tiers':
      return restoreTiers(job, number, directory);
    case 'merge parts':
      return mergeParts(job, number, access);
    case 'mend segment':
      return mendSegment(job, number, directory);
    case 'merge segments':
      return mergeSegments(job, number, access);
  }
}
