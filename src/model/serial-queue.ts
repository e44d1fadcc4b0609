/** Runs asynchronous tasks one at a time, in the order given. A task's failure goes to its caller alone. */
export class SerialQueue {
  private tail: Promise<unknown> = Promise.resolve();

  run<Result>(task: () => Result | Promise<Result>): Promise<Result> {
    const result = this.tail.then(task);
    this.tail = result.catch(() => {});
    return result;
  }
}
