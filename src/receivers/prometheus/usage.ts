/** What a message has taken so far of the room that its size does not bound. */
export class Usage {
  objects = 0;
  histogramNumbers = 0;
  spelledBytes = 0;
  private lastStart = -1;

  /** A stretch that is read again has been counted already, as has all the rest. */
  begin(start: number): void {
    if (start <= this.lastStart) this.objects = this.histogramNumbers = this.spelledBytes = 0;
    else this.lastStart = start;
  }
}
