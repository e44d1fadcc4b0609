import { formatAddress, type Address } from '../../model/address.js';
import { Networks, readNetwork } from '../settings/networks.js';
import { keyOfSetting, type ListenerName, type Settings } from '../settings/settings.js';

const LOOPBACK = new Networks(['127.0.0.0/8', '::1'].map(readNetwork));
const WITH_CREDENTIALS: readonly ListenerName[] = ['http', 'resp'];

/** A warning for each listener that is bound beyond loopback and turns nobody away. */
export function describeExposure(bound: Iterable<[ListenerName, { address: Address }]>, settings: Settings): string[] {
  return [...bound].flatMap(([name, { address }]) => {
    if (LOOPBACK.has(address.host)) return [];
    const where = `--${keyOfSetting(name)} listens on ${formatAddress(address)}, beyond loopback,`;
    if (!WITH_CREDENTIALS.includes(name)) {
      return settings.allowSenders ? [] : `${where} and takes samples from anyone: set --allow-senders`;
    }
    const hasToken = settings.token !== undefined || settings.tokens !== undefined;
    return hasToken ? [] : `${where} with no token, so anyone who reaches it can read, write and delete: set --token`;
  });
}
