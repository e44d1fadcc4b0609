import type { Connection } from './http.js';

export interface Question {
  readonly title: string;
  readonly promql: string;
}

/** One question of a dashboard, in both languages. */
export interface Panel extends Question {
  readonly target: string;
  readonly payload: Readonly<Record<string, string>>;
}

/** Buckets of `stepMs` that fill the time from `from` up to, but not including, `to`. */
export interface Buckets {
  readonly from: number;
  readonly to: number;
  readonly stepMs: number;
}

/** A line of a panel, each point at the start of its bucket. */
export interface Line {
  readonly labels: Readonly<Record<string, string>>;
  readonly points: readonly (readonly [time: number, value: number])[];
}

/** Asking is apart from decoding, so that only the server's work is timed. */
export interface PanelClient<Asked = Panel> {
  ask(http: Connection, panel: Asked, buckets: Buckets): Promise<Buffer>;
  decode(answer: Buffer, buckets: Buckets): Line[];
}

interface PromqlAnswer {
  readonly data: { readonly result: { metric: Line['labels']; values: [seconds: number, value: string][] }[] };
}

/** PromQL looks back from each step, so a bucket is asked for at its end. */
export const promqlClient: PanelClient<Question> = {
  ask: (http, { promql }, { from, to, stepMs }) =>
    http.get('/api/v1/query_range', {
      query: promql,
      start: String((from + stepMs) / 1000),
      end: String(to / 1000),
      step: String(stepMs / 1000),
    }),
  decode: (answer, { stepMs }) =>
    (JSON.parse(answer.toString()) as PromqlAnswer).data.result.map(({ metric, values }) => ({
      labels: metric,
      points: values.map(([seconds, value]) => [seconds * 1000 - stepMs, Number(value)]),
    })),
};

type GrafanaAnswer = { tags?: Line['labels']; datapoints: [value: number | null, time: number][] }[];

export const grafanaJsonClient: PanelClient = {
  ask: (http, { target, payload }, { from, to, stepMs }) =>
    http.post(
      '/grafana/query',
      { 'Content-Type': 'application/json' },
      JSON.stringify({
        range: { from: new Date(from), to: new Date(to - 1) },
        targets: [{ refId: 'A', target, payload: { ...payload, bucket: `${stepMs / 1000}s` } }],
      }),
    ),
  decode: (answer) =>
    (JSON.parse(answer.toString()) as GrafanaAnswer).map(({ tags = {}, datapoints }) => ({
      labels: tags,
      points: datapoints.map(([value, time]) => [time, value ?? NaN]),
    })),
};
