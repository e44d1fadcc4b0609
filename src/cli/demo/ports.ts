import { z } from 'zod';
import type { Address } from '../../model/address.js';
import type { ListenerSetting } from '../../server/settings/address.js';
import { keyOfSetting } from '../../server/settings/settings.js';
import { RefusedError } from '../client/failures.js';
import type { HttpClient } from '../client/http-client.js';
import { PORT_NAMES, type PortName } from './command.js';

const STATUS = z.object({ listeners: z.record(z.string(), z.object({ host: z.string(), port: z.number() })) });
const FORBIDDEN = 403;

/**
 * Where each listener is: as its flag says, or else at the port that the server names. Nothing is guessed, and no host
 * is tried but that of the URL or of a flag. A listener that cannot be found is mapped to the reason.
 */
export async function findPorts(
  client: HttpClient,
  flags: Partial<Record<PortName, ListenerSetting>>,
): Promise<Record<PortName, Address | string>> {
  const host = new URL(client.name).hostname.replace(/^\[|\]$/g, '');
  const listeners = await askListeners(client);
  const find = (name: PortName): Address | string => {
    const [given, key] = [flags[name], keyOfSetting(name)];
    if (given === 'off') return `--${key} is off`;
    if (given) return { host: given.host ?? host, port: given.port };
    if (!listeners) return `this token may not read the server's ports, so give --${key}`;
    return listeners[key] ? { host, port: listeners[key].port } : 'the server has no such listener';
  };
  return Object.fromEntries(PORT_NAMES.map((name) => [name, find(name)])) as Record<PortName, Address | string>;
}

async function askListeners(client: HttpClient): Promise<Partial<Record<string, Address>> | undefined> {
  try {
    const status = STATUS.safeParse(await client.json('/api/v1/status/server'));
    if (status.success) return status.data.listeners;
    throw new Error(`${client.name} does not answer as Gaugehouse does: check --url`);
  } catch (error) {
    if (error instanceof RefusedError && error.status === FORBIDDEN) return undefined;
    throw error;
  }
}
