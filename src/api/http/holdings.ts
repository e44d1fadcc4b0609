import type { IncomingMessage } from 'node:http';
import { Claim, HEAP_BYTES, Room } from '../../model/room.js';
import { PointBudget, type QueryLimits } from '../../query/limits.js';
import type { Route } from './route.js';

const ROOM_BYTES = 128 << 20;

/** The memory that all the requests of a listener share. */
export class RequestRooms {
  readonly sent: Room;
  readonly unpacked = new Room(Math.min(ROOM_BYTES, HEAP_BYTES / 8));

  constructor(maxRequestBytes = 0) {
    this.sent = new Room(Math.max(ROOM_BYTES, 4 * maxRequestBytes));
  }

  /** A request holds its part until its work is over, which may be long after its client has left. */
  accommodate(route: Route): Route {
    const handle: Route['handle'] = async (request, response) => {
      const holdings = new Holdings(this);
      HOLDINGS.set(request, holdings);
      try {
        await route.handle(request, response);
      } finally {
        holdings.release();
      }
    };
    return { ...route, handle };
  }
}

/** What one request has of the memory that all share. */
class Holdings {
  /** Its body as it was sent. */
  readonly sent: Claim;
  /** What its body becomes, decompressed and parsed. */
  readonly unpacked: Claim;
  private budget: PointBudget | undefined;

  constructor(rooms: RequestRooms) {
    this.sent = new Claim(rooms.sent);
    this.unpacked = new Claim(rooms.unpacked);
  }

  pointBudget(limits: QueryLimits): PointBudget {
    return (this.budget ??= new PointBudget(limits));
  }

  release(): void {
    this.sent.release();
    this.unpacked.release();
    this.budget?.release();
  }
}

const HOLDINGS = new WeakMap<IncomingMessage, Holdings>();

/** The request of a route that is served on its own shares with no other. */
export function holdingsOf(request: IncomingMessage): Holdings {
  return HOLDINGS.get(request) ?? new Holdings(new RequestRooms());
}
