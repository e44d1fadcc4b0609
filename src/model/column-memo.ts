/** Series that share columns mostly come one after another, so a few are enough. */
const MAX_COLUMNS = 64;

/** Works something out once for all series that have the same column of timestamps, as those of one scrape do. */
export class ColumnMemo<Result> {
  private readonly results = new Map<Float64Array, Result>();

  constructor(private readonly workOut: (timestamps: Float64Array) => Result) {}

  of(timestamps: Float64Array): Result {
    let result = this.results.get(timestamps);
    if (result === undefined) {
      if (this.results.size === MAX_COLUMNS) this.results.clear();
      this.results.set(timestamps, (result = this.workOut(timestamps)));
    }
    return result;
  }
}
