/** What a series can hash to. A shard has as many slots as its weight. */
export interface Slot {
  /** From 1, as ClickHouse counts. */
  readonly shard: number;
  readonly replicas: number;
}

export const ONE_SERVER: readonly Slot[] = [{ shard: 1, replicas: 1 }];

/** The way by which the rows of some slots are inserted. */
export interface Route {
  readonly quorum: number;
  /** If set, the rows go straight to a host of this shard. */
  readonly shard?: number;
  readonly slots: number[];
}

/**
 * A distributed insert asks one quorum of every shard, and a shard with fewer replicas refuses it, even without a row for
 * that shard. So it asks the least, and the shards that can give more are written to one by one.
 */
export function routesOf(slots: readonly Slot[], wanted: number): Route[] {
  const least = Math.min(wanted, ...slots.map(({ replicas }) => replicas));
  const routes = new Map<number | undefined, Route>();
  slots.forEach((slot, i) => {
    const quorum = Math.min(wanted, slot.replicas);
    const shard = quorum > least ? slot.shard : undefined;
    if (!routes.get(shard)?.slots.push(i)) routes.set(shard, { quorum, shard, slots: [i] });
  });
  return [...routes.values()];
}

/** The rows that take each route, by the last word of their identities. */
export function splitRows(routes: readonly Route[], identities: Uint32Array, rows: number): number[][] {
  const shares = routes.map((): number[] => []);
  const bySlot: number[][] = [];
  routes.forEach(({ slots }, i) => slots.forEach((slot) => (bySlot[slot] = shares[i])));
  for (let row = 0; row < rows; row++) bySlot[identities[4 * row + 3] % bySlot.length].push(row);
  return shares;
}
