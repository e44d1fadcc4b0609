export interface Address {
  readonly host: string;
  readonly port: number;
}

/** An IPv6 host, the only kind with a colon, goes in brackets. */
export function formatAddress({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}
