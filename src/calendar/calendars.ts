import { LRUCache } from 'lru-cache';
import { InputError, quote } from '../model/errors.js';
import { Domain } from './domain.js';
import type { DomainDefinition } from './time-domain.js';
import type { TimeZone } from './time-zone.js';

const BUILT_IN = {
  datetime: { resolution: 'millisecond' },
  daily: { resolution: 'day' },
  weekly: { resolution: 'day', every: 7, origin: '0000-01-03' },
  workweek: { resolution: 'day', cycle: ['mon', 'tue', 'wed', 'thu', 'fri'] },
  monthly: { resolution: 'month' },
  yearly: { resolution: 'year' },
} satisfies Record<string, DomainDefinition>;

/** Time domains by name, in any letter case: those built in, and those of the configuration. */
export class Calendars {
  private readonly byName = new Map<string, Domain>();

  constructor(added: Readonly<Record<string, Domain>> = {}) {
    for (const [name, definition] of Object.entries(BUILT_IN)) this.byName.set(name, new Domain(definition));
    for (const [name, domain] of Object.entries(added)) {
      const key = name.trim().toLowerCase();
      if (Object.hasOwn(BUILT_IN, key)) throw new InputError(`${quote(name)} is built in: choose another name`);
      if (this.byName.has(key)) throw new InputError(`${quote(name)} is given twice`);
      this.byName.set(key, domain);
    }
  }

  get names(): string[] {
    return [...this.byName.keys()];
  }

  find(name: string): Domain {
    const domain = this.byName.get(name.trim().toLowerCase());
    if (!domain) throw new InputError(`${quote(name)} is not a calendar; the calendars are ${this.names.join(', ')}`);
    return domain;
  }
}

export const BUILT_IN_CALENDARS = new Calendars();

/** Placing many holidays takes too long to do for each query. */
const zonedCopies = new WeakMap<Domain, LRUCache<string, Domain>>();

/** A domain that names no zone of its own is at home in any. */
export function inZone(domain: Domain, zone: TimeZone): Domain {
  if (domain.definition.timeZone !== undefined || zone === domain.zone) return domain;
  let copies = zonedCopies.get(domain);
  if (!copies) zonedCopies.set(domain, (copies = new LRUCache({ max: 16 })));
  const copy = copies.get(zone.name) ?? new Domain({ ...domain.definition, timeZone: zone.name });
  copies.set(zone.name, copy);
  return copy;
}
