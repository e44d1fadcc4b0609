import { UnavailableError } from '../../model/errors.js';
import { SerialQueue } from '../../model/serial-queue.js';
import { HEAD } from './keys.js';
import type { Shelf, Write } from './shelf.js';

const FORMAT = 1;

interface HeadState {
  /** Counts the changes that have been committed. */
  readonly revision: number;
  /** The process that is at work. The others wait for it. */
  readonly holder?: string;
  /** The store that the next step of the last change is for, until it has none left. */
  readonly pending?: 'records' | 'engine';
}

/** Another process has written since the head was read. */
export class OvertakenError extends UnavailableError {
  constructor() {
    super('another server has taken over the catalog');
  }
}

/** The one record that every write to the catalog replaces, on condition that nobody else has. */
export class Head {
  private readonly turns = new SerialQueue();

  private constructor(
    private readonly shelf: Shelf,
    public state: HeadState,
    public version: number | undefined,
  ) {}

  static async read(shelf: Shelf): Promise<Head> {
    const [item] = await shelf.get([HEAD]);
    if (!item) return new Head(shelf, { revision: 0 }, undefined);
    const { format, ...state } = JSON.parse(item.text) as HeadState & { format: number };
    if (format === FORMAT) return new Head(shelf, state, item.version);
    throw new UnavailableError(`the catalog is stored in format ${format}, which needs a later release`);
  }

  /** Throws if another process has written. */
  confirm(): Promise<void> {
    return this.turns.run(async () => {
      if ((await Head.read(this.shelf)).version !== this.version) throw new OvertakenError();
    });
  }

  /** Changes the head together with other records, or throws and changes none. */
  commit(change: Partial<HeadState>, writes: readonly Write[] = []): Promise<void> {
    return this.turns.run(async () => {
      const state = { ...this.state, ...change };
      const text = JSON.stringify({ format: FORMAT, ...state });
      const version = await this.shelf.commit({ key: HEAD, version: this.version, text }, writes);
      if (version === undefined) throw new OvertakenError();
      this.state = state;
      this.version = version;
    });
  }
}
