import { LRUCache } from 'lru-cache';
import type { Metadata, NamedMetadata } from '../model/metadata.js';

/** Targets may disagree on a metric, as two versions of one program do. */
const MAX_VARIANTS = 10;
/** Of a name, a help text or a unit. */
const MAX_METADATA_BYTES = 16 << 10;
const MAX_TOTAL_SIZE = 32 << 20;
/** Roughly what a variant takes in memory besides its text. */
const VARIANT_SIZE = 200;

/** The type, help and unit of metrics, in memory: senders repeat them. When it is full, the longest unheard go. */
export class MetricMetadata {
  private readonly byName = new LRUCache<string, Metadata[]>({
    maxSize: MAX_TOTAL_SIZE,
    sizeCalculation: (variants, name) =>
      variants.reduce((size, { help, unit }) => size + VARIANT_SIZE + help.length + unit.length, name.length),
  });

  note({ name, type, help, unit }: NamedMetadata): void {
    if (name === '' || [name, help, unit].some((text) => Buffer.byteLength(text) > MAX_METADATA_BYTES)) return;
    const others = this.of(name).filter((other) => other.type !== type || other.help !== help || other.unit !== unit);
    this.byName.set(name, [{ type, help, unit }, ...others].slice(0, MAX_VARIANTS));
  }

  names(): string[] {
    return [...this.byName.keys()];
  }

  /** The latest first. */
  of(name: string): readonly Metadata[] {
    return this.byName.peek(name) ?? [];
  }
}
