import type { Connection } from './http.js';

/** The sum of the lines of a server's `/metrics` that match. */
export async function sumOfMetrics(http: Connection, pattern: RegExp): Promise<number> {
  const lines = (await http.get('/metrics'))
    .toString()
    .split('\n')
    .filter((line) => pattern.test(line));
  if (lines.length === 0) throw new Error(`/metrics has nothing like ${pattern.source}`);
  return lines.reduce((sum, line) => sum + Number(line.slice(line.lastIndexOf(' '))), 0);
}
