/** Where a listener puts what arrives. */
export interface Sink {
  /** Takes whole lines or frames, whose bytes are gone once it returns. The last line need not have its newline. */
  take(bytes: Buffer): void;
  /** While there is no room, a promise of room: TCP senders wait for it, and datagrams are dropped. */
  readonly crowded?: Promise<void>;
  /** Called after the last `take`. Resolves once all that was taken is stored, or has been given up. */
  close(): Promise<void>;
}
