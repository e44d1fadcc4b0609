export const FORMATS = ['csv', 'jsonl', 'influx', 'graphite', 'openmetrics'] as const;
export type Format = (typeof FORMATS)[number];

const EXTENSIONS: Record<Format, readonly string[]> = {
  csv: ['csv', 'tsv'],
  jsonl: ['jsonl', 'ndjson', 'json'],
  influx: ['lp', 'line', 'influx'],
  graphite: ['graphite', 'carbon'],
  openmetrics: ['om', 'openmetrics', 'prom'],
};

export function formatByName(path: string): Format | undefined {
  const extension = /\.(\w+?)(\.gz)?$/.exec(path.toLowerCase())?.[1] ?? '';
  return FORMATS.find((format) => EXTENSIONS[format].includes(extension));
}
