import { isIPv6 } from 'node:net';
import { InputError, quote } from '../../model/errors.js';

/** Where a listener is to open. Without a host of its own it takes that of `--host`. */
export type ListenerSetting = 'off' | { readonly host?: string; readonly port: number };

const MAX_PORT = 65535;

export function readListener(text: string): ListenerSetting {
  if (text.toLowerCase() === 'off') return 'off';
  const [, host, port] = /^(?:(\[.+\]|[^:]*):)?(\d+)$/.exec(text) ?? [];
  if (Number(port) <= MAX_PORT) return { host: host ? readHost(host) : undefined, port: Number(port) };
  throw new InputError(`${quote(text)} is not a port from 0 to ${MAX_PORT}, host:port, [IPv6 address]:port or off`);
}

export function readHost(text: string): string {
  const host = text.replace(/^\[(.*)\]$/, '$1');
  if (isIPv6(host) || /^[\w.-]+$/.test(host)) return host;
  throw new InputError(`${quote(text)} is not a host name or an IP address`);
}
