import { NAME_LABEL, type Labels } from '../../model/labels.js';

/* The sender's side of Graphite, for the demo and the benchmarks. */

/** The name, with the other labels as tags. None of them may hold a semicolon. */
export function graphitePath(labels: Labels): string {
  const tags = [...labels].filter(([name]) => name !== NAME_LABEL);
  return [labels.get(NAME_LABEL), ...tags.map((tag) => tag.join('='))].join(';');
}

/** `[(path, (seconds, value)), ...]` in pickle protocol 2, behind its length. */
export function pickleFrame(points: readonly (readonly [path: string, seconds: number, value: number])[]): Buffer {
  const [OPEN_LIST, CLOSE_LIST, TEXT, FLOAT, TWO_PAIRS] = ['\x80\x02](', 'e.', 'X', 'G', '\x86\x86'].map((opcodes) =>
    Buffer.from(opcodes, 'latin1'),
  );
  const items = points.flatMap(([path, seconds, value]) => {
    const text = Buffer.from(path);
    return [TEXT, uint32(text.length).reverse(), text, FLOAT, double(seconds), FLOAT, double(value), TWO_PAIRS];
  });
  const pickle = Buffer.concat([OPEN_LIST, ...items, CLOSE_LIST]);
  return Buffer.concat([uint32(pickle.length), pickle]);
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return bytes;
}

function double(value: number): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeDoubleBE(value);
  return bytes;
}
