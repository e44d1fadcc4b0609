import { excerpt } from '../../model/errors.js';
import { keyOf, makeLabels, NAME_LABEL, type LabelPair, type Labels } from '../../model/labels.js';
import { HEAP_BYTES } from '../../model/room.js';
import type { Problem } from '../lines/problem.js';
import type { Aggregate, Form, Output } from './aggregate.js';

const BYTES_PER_PLACE = 1024;
/** A key takes about a third of this. */
const HEAP_PER_PLACE = 3072;

/** How often a text of this length counts against a limit, so that the limit bounds memory too. */
function placesFor(length: number): number {
  return Math.ceil(length / BYTES_PER_PLACE);
}

let serials = 0;

/** A name and labels whose lines are aggregated together. */
export class Key {
  /** Never used again, so with an output's place it spells a series. */
  readonly serial = ++serials;
  readonly aggregate: Aggregate;
  /** Whether a line has come since the last flush. */
  touched = true;
  /** The time of the last flush that found it touched. */
  activeAt = 0;
  ttl = Infinity;
  /** Of the mapping under which a line last led here. */
  version = 0;
  /** The journal's, to which it belongs. */
  slot = 0;

  constructor(
    readonly id: string,
    readonly labels: Labels,
    readonly form: Form,
  ) {
    this.aggregate = form.makeAggregate();
  }

  labelsOf(output: number): Labels {
    const { suffix, label } = this.form.outputs[output];
    const pairs = [...this.labels].map(([name, value]): LabelPair => [
      name,
      name === NAME_LABEL ? value + suffix : value,
    ]);
    return makeLabels(label ? [...pairs, label] : pairs);
  }
}

/** The live keys. No two of them write to one series, since one would silently overwrite the other. */
export class Keys {
  readonly all = new Set<Key>();
  /** Keys of several kinds can have one name, as a counter and a timer do. */
  private readonly byId = new Map<string, Key[]>();
  private places = 0;
  private readonly maxPlaces: number;
  private readonly full: Problem;

  /** `displace` is given each key that has to make way for one of newer rules. */
  constructor(
    maxKeys: number,
    private readonly displace: (key: Key) => void,
  ) {
    this.maxPlaces = Math.min(maxKeys, Math.floor(HEAP_BYTES / HEAP_PER_PLACE));
    const limit =
      this.maxPlaces < maxKeys
        ? `what --max-old-space-size has room for, which is ${this.maxPlaces} keys`
        : `--statsd-max-keys, which is ${maxKeys}`;
    this.full = { reason: 'too_many_series', why: `it is new, and ${limit}, has been reached` };
  }

  /** Finds or makes a key. */
  claim(labels: Labels, form: Form, version: number): Key | Problem {
    const id = idOf(labels);
    const known = this.byId.get(id)?.find((key) => key.form.kind === form.kind);
    const key =
      known && (known.version === version || known.form.signature === form.signature)
        ? known
        : this.add(id, labels, form, version);
    if (key instanceof Key) key.version = version;
    return key;
  }

  remove(key: Key): void {
    const others = this.byId.get(key.id)!.filter((other) => other !== key);
    if (others.length > 0) this.byId.set(key.id, others);
    else this.byId.delete(key.id);
    this.all.delete(key);
    this.places -= placesFor(key.id.length);
  }

  private add(id: string, labels: Labels, form: Form, version: number): Key | Problem {
    const rivals = this.rivalsOf(id, form);
    const owner = rivals.find((rival) => rival.version === version);
    if (owner) {
      const why = `as a ${form.kind} it would overwrite a series of the ${owner.form.kind} ${excerpt(keyOf(owner.labels))}`;
      return { reason: 'type_conflict', why };
    }
    for (const rival of rivals) {
      this.displace(rival);
      this.remove(rival);
    }
    if (this.places + placesFor(id.length) > this.maxPlaces) return this.full;
    const key = new Key(id, labels, form);
    this.byId.set(id, [...(this.byId.get(id) ?? []), key]);
    this.all.add(key);
    this.places += placesFor(id.length);
    return key;
  }

  /** Two keys can share a series only if they have one name, or if one's name is the other's and a suffix. */
  private rivalsOf(id: string, form: Form): Key[] {
    const stem = id.slice(0, Math.max(0, id.lastIndexOf('_')));
    const ids = new Set([id, stem, ...form.outputs.map(({ suffix }) => id + suffix)]);
    const overlap = (own: Output, other: Key): boolean =>
      other.form.outputs.some(
        ({ suffix, label }) => label?.[0] === own.label?.[0] && other.id + suffix === id + own.suffix,
      );
    return [...ids]
      .flatMap((candidate) => this.byId.get(candidate) ?? [])
      .filter((other) => form.outputs.some((own) => overlap(own, other)));
  }
}

/** The name comes last, so that adding a suffix to an id adds it to the name. */
function idOf(labels: Labels): string {
  const others = new Map(labels);
  others.delete(NAME_LABEL);
  return keyOf(others) + labels.get(NAME_LABEL)!;
}
