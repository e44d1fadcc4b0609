import type { Request } from 'express';
import { InputError, quote } from '../../model/errors.js';
import { parseInstant } from '../../model/instant.js';
import { within } from '../../model/written.js';
import type { Period, WriteOptions } from '../../records/input/options.js';
import type { RecordStore } from '../../records/record-store.js';
import type { BodyLimits } from '../http/body.js';
import { readParameters } from '../http/parameters.js';
import { queryOf } from '../http/route.js';
import { readJsonBody } from './json-body.js';

export const PERIOD = ['from', 'to'];
export const LISTING = ['prefix', 'after', 'limit'];
export const PAGING = [...PERIOD, 'reverse', 'limit', 'cursor'];

const SWITCHES = new Map(Object.entries({ '': true, true: true, 1: true, false: false, 0: false }));

/** One request to the records. A parameter that is empty counts as left out, unless it is a name. */
export class Call {
  private readonly parameters: Map<string, string>;
  readonly records: RecordStore;
  private parsed: Promise<unknown> | undefined;

  constructor(
    private readonly request: Request,
    parameters: readonly string[],
    root: RecordStore,
    private readonly limits: BodyLimits,
  ) {
    const names = [...Object.keys(request.params), ...parameters, 'namespace'];
    this.parameters = readParameters(queryOf(request), Buffer.alloc(0), names);
    const namespace = this.text('namespace');
    this.records = namespace === undefined ? root : root.namespace(namespace);
  }

  get category(): string {
    return this.named('category')!;
  }

  get name(): string {
    return this.named('name')!;
  }

  /** A parameter takes the place of the path's segment, which clients will not let be empty, `.` or `..`. */
  named(parameter: string): string | undefined {
    return this.parameters.get(parameter) ?? (this.request.params[parameter] as string | undefined);
  }

  text(parameter: string): string | undefined {
    return this.parameters.get(parameter) || undefined;
  }

  time(parameter: string): number | undefined {
    return this.read(parameter, parseInstant);
  }

  count(parameter: string): number | undefined {
    return this.read(parameter, parseCount);
  }

  /** Its name alone turns it on. */
  isOn(parameter: string): boolean | undefined {
    const text = this.parameters.get(parameter);
    if (text === undefined) return undefined;
    const isOn = SWITCHES.get(text.toLowerCase());
    if (isOn !== undefined) return isOn;
    throw new InputError(`${parameter}: ${quote(text)} is not true or false`);
  }

  period(): Period {
    return { from: this.time('from'), to: this.time('to') };
  }

  /** For a deletion, in which an end that was meant to be filled in must not count as open. */
  strictPeriod(): Period {
    const empty = PERIOD.find((end) => this.parameters.get(end) === '');
    if (empty) throw new InputError(`${empty} is empty: give a time, or leave it out for an open end`);
    return this.period();
  }

  writing(): WriteOptions & { at?: number } {
    return { at: this.time('at'), encrypt: this.isOn('encrypt') };
  }

  body(): Promise<unknown> {
    return (this.parsed ??= readJsonBody(this.request, this.limits));
  }

  private read<Value>(parameter: string, parse: (text: string) => Value): Value | undefined {
    const text = this.text(parameter);
    return text === undefined ? undefined : within(parameter, () => parse(text));
  }
}

export function parseCount(text: string): number {
  if (/^\s*\d+\s*$/.test(text) && Number.isSafeInteger(Number(text))) return Number(text);
  throw new InputError(`${quote(text)} is not a whole number of 0 or more`);
}

export function required<Value>(parameter: string, value: Value | undefined): Value {
  if (value === undefined) throw new InputError(`the parameter ${parameter} is missing`);
  return value;
}
