import { z } from 'zod';
import { Calendars } from '../../calendar/calendars.js';
import { Domain } from '../../calendar/domain.js';
import type { DomainDefinition } from '../../calendar/time-domain.js';
import { checked, fields, structured } from './structured-kind.js';

const text = z.string();
/** A YAML list, or its items with commas between them. */
const items = z.preprocess((value) => (typeof value === 'string' ? value.split(',') : value), z.array(text)).optional();

/** The domain checks the values, and reads a number or a switch from text as well. */
const calendar = fields({
  resolution: text,
  origin: text.optional(),
  every: text.optional(),
  cycle: items,
  pattern: items,
  timeZone: text.optional(),
  holidays: items,
}).transform(checked((definition) => new Domain(definition as DomainDefinition)));

export const CALENDARS = structured(
  'calendars',
  z.record(text, calendar).transform(checked((added) => new Calendars(added))),
);
