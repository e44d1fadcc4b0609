import { indexesOf, sumOfCounts, type Histogram } from '../../../model/histogram.js';
import { allocateColumn } from '../../../model/samples.js';
import { ByteReader, ByteWriter } from '../../../model/bytes.js';
import { decodeValues, encodeValues } from '../codec/values.js';
import { fillOutline, type Outline, readOutline, writeOutline } from '../../histograms/outline.js';
import { hasWholeCounts } from '../../histograms/record.js';

// In a part, histograms are turned on their side: the distinct outlines, then columns of values. Each bucket has a
// column, over the histograms that have that bucket, so it compresses as the counter that it is, even while other
// buckets come and go.

/** The column of counts holds them as they are. */
const PLAIN_COUNTS = 0;
/** It holds what each count exceeds its buckets by, which is nearly always 0. */
const EXCESS_COUNTS = 1;

const scratch = new ByteWriter();

/** Appends one or more histograms. Their number is not stored. */
export function encodeHistograms(histograms: readonly Histogram[], out: ByteWriter): void {
  const { outlines, choices } = writeOutlines(histograms, out);
  const excess = histograms.every((one) => hasWholeCounts(one) && Number.isSafeInteger(totalOf(one)));
  out.uint8(excess ? EXCESS_COUNTS : PLAIN_COUNTS);
  const columnOf = (pick: (histogram: Histogram) => number): Float64Array => choices.map((_, i) => pick(histograms[i]));
  writeColumn(choices, out);
  writeColumn(
    columnOf(({ sum }) => sum),
    out,
  );
  writeColumn(
    columnOf((one) => (excess ? one.count - totalOf(one) : one.count)),
    out,
  );
  writeColumn(
    columnOf(({ zeroCount }) => zeroCount),
    out,
  );

  const table = new BucketTable(outlines, choices);
  histograms.forEach(({ negative, positive }, row) => table.put(choices[row], negative.counts, positive.counts));
  for (const column of table.columns) writeColumn(column, out);
}

export function decodeHistograms(bytes: Buffer, length: number): Histogram[] {
  const reader = new ByteReader(bytes);
  const outlines = Array.from({ length: reader.varint() }, () => readOutline(reader));
  const excess = reader.uint8() === EXCESS_COUNTS;
  const [choices, sums, counts, zeroCounts] = Array.from({ length: 4 }, () => allocateColumn(length));
  for (const column of [choices, sums, counts, zeroCounts]) decodeValues(reader.sized(), column);
  const table = new BucketTable(outlines, choices);
  for (const column of table.columns) decodeValues(reader.sized(), column);

  const histograms: Histogram[] = [];
  for (let row = 0; row < length; row++) {
    const buckets = table.take(choices[row]);
    const count = excess ? counts[row] + (zeroCounts[row] + sumOfCounts(buckets)) : counts[row];
    histograms.push(fillOutline(outlines[choices[row]], sums[row], count, zeroCounts[row], buckets));
  }
  return histograms;
}

/** Gives the distinct outlines, and which of them each histogram has. */
function writeOutlines(
  histograms: readonly Histogram[],
  out: ByteWriter,
): { outlines: Outline[]; choices: Float64Array } {
  const places = new Map<string, number>();
  const choices = new Float64Array(histograms.length).map((_, row) => {
    scratch.length = 0;
    writeOutline(histograms[row], scratch);
    const spelling = scratch.buffer.toString('latin1', 0, scratch.length);
    if (!places.has(spelling)) places.set(spelling, places.size);
    return places.get(spelling)!;
  });
  const bytes = Buffer.from([...places.keys()].join(''), 'latin1');
  out.varint(places.size);
  out.bytes(bytes);
  const reader = new ByteReader(bytes);
  return { outlines: Array.from(places, () => readOutline(reader)), choices };
}

function writeColumn(column: Float64Array, out: ByteWriter): void {
  scratch.length = 0;
  encodeValues(column, scratch);
  out.sized(scratch.written());
}

function totalOf({ zeroCount, negative, positive }: Histogram): number {
  return zeroCount + sumOfCounts(negative.counts) + sumOfCounts(positive.counts);
}

/** The buckets' columns, in the order in which the outlines first name them. Histograms are put or taken in order. */
class BucketTable {
  readonly columns: Float64Array[] = [];
  /** The columns end to end. */
  private readonly cells: Float64Array;
  /** For each column, its next cell. */
  private readonly cursors: Int32Array;
  /** For each outline, the column of each of its buckets. */
  private readonly columnsOf: number[][];

  constructor(outlines: readonly Outline[], choices: Float64Array) {
    const byBucket = new Map<number, number>();
    const columnOf = (bucket: number): number => byBucket.get(bucket) ?? byBucket.set(bucket, byBucket.size).size - 1;
    this.columnsOf = outlines.map(({ negativeSpans, positiveSpans }) => [
      ...indexesOf(negativeSpans).map((index) => columnOf(2 * index + 1)),
      ...indexesOf(positiveSpans).map((index) => columnOf(2 * index)),
    ]);

    const uses = new Int32Array(outlines.length);
    for (const choice of choices) uses[choice]++;
    const lengths = new Int32Array(byBucket.size);
    this.columnsOf.forEach((columns, outline) => columns.forEach((column) => (lengths[column] += uses[outline])));
    this.cells = new Float64Array(lengths.reduce((total, length) => total + length, 0));
    let end = 0;
    this.cursors = lengths.map((length) => {
      this.columns.push(this.cells.subarray(end, (end += length)));
      return end - length;
    });
  }

  put(outline: number, negative: Float64Array, positive: Float64Array): void {
    const { cells, cursors } = this;
    const columns = this.columnsOf[outline];
    for (let i = 0; i < negative.length; i++) cells[cursors[columns[i]]++] = negative[i];
    for (let i = 0; i < positive.length; i++) cells[cursors[columns[negative.length + i]]++] = positive[i];
  }

  take(outline: number): Float64Array {
    const { cells, cursors } = this;
    const columns = this.columnsOf[outline];
    const counts = allocateColumn(columns.length);
    for (let i = 0; i < counts.length; i++) counts[i] = cells[cursors[columns[i]]++];
    return counts;
  }
}
