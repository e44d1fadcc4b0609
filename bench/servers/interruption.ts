import { spawn } from 'node:child_process';

/**
 * Has a shell run `script`, with `argument` as `$1`, if this process ends before it calls the function returned.
 * A signal handler would not do: on Ctrl-C, tsx kills a program that is too busy to respond at once.
 */
export function ifInterrupted(script: string, argument: string): () => void {
  const watcher = spawn('sh', ['-c', `read -r dismissed || { ${script}; }`, 'sh', argument], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  return () => void watcher.stdin.end('\n');
}
