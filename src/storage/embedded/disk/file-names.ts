const LOG = /^(\d+)\.log$/;
const JOB_OUTPUT = /^(\d+)(?:-\d+\.part|\.index)$/;

function padded(number: number): string {
  return String(number).padStart(8, '0');
}

export function logName(generation: number): string {
  return `${padded(generation)}.log`;
}

/** A flush or a merge is a job with a number, after which its files are named. */
export function partName(job: number, place: number): string {
  return `${padded(job)}-${place}.part`;
}

export function segmentName(job: number): string {
  return `${padded(job)}.index`;
}

export function isSegment(name: string): boolean {
  return name.endsWith('.index');
}

/** The store leaves a file with such a name alone. */
export function damagedName(name: string): string {
  return `${name}.damaged`;
}

/** The generation of a log, and nothing for any other file. */
export function generationOf(name: string): number | undefined {
  return numberIn(name, LOG);
}

/** The job that wrote a part or a segment, and nothing for any other file. */
export function jobOf(name: string): number | undefined {
  return numberIn(name, JOB_OUTPUT);
}

function numberIn(name: string, pattern: RegExp): number | undefined {
  const match = pattern.exec(name);
  return match ? Number(match[1]) : undefined;
}
