import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError, messageOf } from '../../model/errors.js';
import { pace } from '../../model/pace.js';
import { Claim, Room } from '../../model/room.js';
import type { Connection } from './connection.js';
import type { KeyedEntry } from './entries.js';
import type { StoredKey } from './keys.js';

/** How often a process that has subscribers asks what the others wrote. */
const POLL_MS = 100;
const RETRY_MS = 250;
const PAGE_LENGTH = 500;
/** For the pages that subscribers are in the midst of. */
const HELD_BYTES = 64 << 20;

type Announcement = KeyedEntry<StoredKey>;

export interface Subscription {
  /** Everything up to here has been delivered. A subscription that starts `after` it misses nothing. */
  readonly position: number;
  /** The listener is not called again. */
  unsubscribe(): void;
}

interface Page {
  readonly entries: Announcement[];
  end: number;
  readonly claim: Claim;
  readers: number;
}

interface Follower {
  position: number;
  reading: boolean;
  readonly listener: (entry: Announcement) => void | Promise<void>;
}

/**
 * Delivers announced entries in the order of their commits. Each subscriber reads the log itself, from its own
 * position, so nothing is buffered for a slow one, and an outage or a reconnect has nothing to lose.
 */
export class Feed {
  private readonly followers = new Set<Follower>();
  /** By position. Subscribers that have caught up have the same, and share one read. */
  private readonly pages = new Map<number, Promise<Page>>();
  private readonly held = new Room(HELD_BYTES);
  private head = 0;
  private polling = false;
  private rest = new AbortController();
  private closed = false;

  constructor(private readonly connection: Connection) {}

  async subscribe(after: number | undefined, listener: Follower['listener']): Promise<Subscription> {
    const head = await this.connection.call((database, signal) => database.head(signal));
    if (this.closed) throw new UnavailableError('the records have been closed');
    const follower = { position: Math.min(after ?? head, head), reading: false, listener };
    this.followers.add(follower);
    if (this.polling) this.wake();
    else void this.poll();
    return {
      get position() {
        return follower.position;
      },
      unsubscribe: () => void this.followers.delete(follower),
    };
  }

  /** Looks now, rather than at the next poll. */
  wake(): void {
    if (this.polling) this.rest.abort();
  }

  close(): void {
    this.closed = true;
    this.followers.clear();
    this.wake();
  }

  private async poll(): Promise<void> {
    this.polling = true;
    let failing = false;
    while (this.followers.size > 0) {
      this.rest = new AbortController();
      try {
        this.head = await this.connection.call((database, signal) => database.head(signal));
        failing = false;
        for (const follower of this.followers) if (!follower.reading) void this.catchUp(follower);
      } catch (error) {
        if (!failing && !this.closed) this.connection.options.warn(`subscriptions are waiting: ${messageOf(error)}`);
        failing = true;
      }
      await sleep(failing ? RETRY_MS : POLL_MS, undefined, { signal: this.rest.signal }).catch(() => {});
    }
    this.polling = false;
  }

  private async catchUp(follower: Follower): Promise<void> {
    follower.reading = true;
    while (follower.position < this.head && this.followers.has(follower)) {
      const page = await this.pageAfter(follower.position).catch(() => undefined);
      // The next poll that succeeds starts it again.
      if (!page) break;
      page.readers++;
      await this.deliver(follower, page);
      if (--page.readers === 0) page.claim.release();
    }
    follower.reading = false;
  }

  private async deliver(follower: Follower, page: Page): Promise<void> {
    for (const entry of page.entries) {
      await pace();
      if (!this.followers.has(follower)) return;
      follower.position = entry.sequence;
      try {
        await follower.listener(entry);
      } catch (error) {
        this.connection.options.warn(`a subscriber failed: ${messageOf(error)}`);
      }
    }
    follower.position = Math.max(follower.position, page.end);
  }

  private hold(entries: Announcement[], end: number): Page {
    const page = { entries, end, readers: 0, claim: new Claim(this.held, () => cut(page)) };
    if (!page.claim.resize(entries.reduce((bytes, entry) => bytes + entry.bytes.length, 0))) cut(page);
    return page;
  }

  private pageAfter(position: number): Promise<Page> {
    let page = this.pages.get(position);
    if (!page) {
      // Taken before the read: only then does an empty page show that nothing up to it is left.
      const { head } = this;
      page = this.connection
        .call((database, signal) => database.announced(position, PAGE_LENGTH, signal))
        .then((entries) => this.hold(entries, entries.at(-1)?.sequence ?? head))
        .finally(() => this.pages.delete(position));
      this.pages.set(position, page);
    }
    return page;
  }
}

/** Makes room for other pages. Those who were not through with this one read the rest again. */
function cut(page: Page): void {
  page.entries.length = 1;
  page.end = page.entries[0].sequence;
}
