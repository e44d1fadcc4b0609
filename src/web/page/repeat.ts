/** Does `work` now, and again `pause` after each time that it ends. A tab in the background asks nothing. */
export function repeat(work: () => Promise<void>, pause: number, signal: AbortSignal): void {
  const turn = async (first: boolean): Promise<void> => {
    if (signal.aborted) return;
    if (first || !document.hidden) await work();
    setTimeout(() => void turn(false), pause);
  };
  void turn(true);
}
