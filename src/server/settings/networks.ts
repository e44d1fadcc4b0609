import { BlockList, isIP, isIPv4 } from 'node:net';
import { InputError, quote } from '../../model/errors.js';

export interface Network {
  readonly address: string;
  readonly prefix: number;
}

const MAPPED = /^::ffff:(?=\d+\.)/i;
const MAPPED_PREFIX = 96;
const MAX_VERDICTS = 1 << 16;

/** `10.0.0.0/8`, `fd00::/8`, or one address. */
export function readNetwork(text: string): Network {
  const [, address = '', length] = /^\[?([^/\]%]+)\]?(?:\/(\d{1,3}))?$/.exec(text) ?? [];
  const bits = isIPv4(address) ? 32 : 128;
  const prefix = Number(length ?? bits);
  if (!isIP(address) || prefix > bits) {
    throw new InputError(`${quote(text)} is not an IP address or a network such as 10.0.0.0/8 or fd00::/8`);
  }
  const isMapped = MAPPED.test(address) && prefix >= MAPPED_PREFIX;
  return isMapped ? { address: plainAddress(address), prefix: prefix - MAPPED_PREFIX } : { address, prefix };
}

/** An IPv6 socket shows an IPv4 peer as `::ffff:10.0.0.1`, and a link-local one with its interface. */
export function plainAddress(address: string): string {
  return address.replace(MAPPED, '').replace(/%.*/, '');
}

function familyOf(address: string): 'ipv4' | 'ipv6' {
  return isIPv4(address) ? 'ipv4' : 'ipv6';
}

export class Networks {
  /** Apart, since in one list `::/0` would hold every IPv4 address too. */
  private readonly lists = { ipv4: new BlockList(), ipv6: new BlockList() };
  /** Asking a list takes longer than reading a datagram. */
  private readonly verdicts = new Map<string, boolean>();

  constructor(networks: readonly Network[]) {
    for (const { address, prefix } of networks) {
      this.lists[familyOf(address)].addSubnet(address, prefix, familyOf(address));
    }
  }

  has(peer: string): boolean {
    let verdict = this.verdicts.get(peer);
    if (verdict === undefined) {
      if (this.verdicts.size === MAX_VERDICTS) this.verdicts.clear();
      const address = plainAddress(peer);
      verdict = this.lists[familyOf(address)].check(address, familyOf(address));
      this.verdicts.set(peer, verdict);
    }
    return verdict;
  }
}
