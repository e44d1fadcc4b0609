import type { Engine } from '../../../engine/engine.js';
import type { Intake } from '../../../engine/intake.js';
import type { KeyDefaults } from '../../../engine/keyspace/defaults.js';
import { HEAP_BYTES, Room } from '../../../model/room.js';
import { KeyListing } from '../../../query/keyed/key-listing.js';
import type { QueryLimits } from '../../../query/limits.js';
import { QueryQueue } from '../../http/query-queue.js';
import type { Tokens } from '../../tokens.js';
import type { Command } from './command.js';
import { Isolation } from './isolation.js';
import type { Session } from './session.js';

interface RespLimits extends QueryLimits {
  /** Of one command, or of all that one `MULTI` queues. */
  readonly maxRequestBytes: number;
  readonly maxUnreadBytes: number;
  readonly maxConcurrentQueries?: number;
}

const ROOM_BYTES = 128 << 20;

interface RespOptions {
  readonly defaults: KeyDefaults;
  readonly limits: RespLimits;
  readonly tokens: Tokens;
  /** Told of failures that are the server's own. */
  readonly report: (error: unknown) => void;
}

/** What all the connections of one listener share. */
export class Service {
  readonly commands: ReadonlyMap<string, Command>;
  readonly sessions = new Set<Session>();
  readonly isolation = new Isolation();
  readonly listing = new KeyListing();
  readonly intake: Intake;
  /** Reads wait their turn, one for each connection at most. */
  readonly queries: QueryQueue;
  /** For commands that are not yet whole, or not yet answered. */
  readonly unanswered = new Room(Math.min(ROOM_BYTES, HEAP_BYTES / 8));
  readonly unread: Room;
  readonly startedAt = Date.now();
  connectionCount = 0;
  commandCount = 0;

  constructor(
    readonly engine: Engine,
    commands: readonly Command[],
    readonly options: RespOptions,
  ) {
    this.commands = new Map(commands.map((command) => [command.name, command]));
    this.intake = engine.intake('resp');
    this.queries = new QueryQueue(options.limits.maxConcurrentQueries ?? Infinity, Infinity);
    this.unread = new Room(Math.max(ROOM_BYTES, options.limits.maxUnreadBytes));
  }
}
