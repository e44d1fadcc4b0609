import type { Request } from 'express';
import type { Engine } from '../../../engine/engine.js';
import type { QueryContext } from '../../../query/context.js';
import type { Answer } from './envelope.js';
import type { Parameters } from './parameters.js';

/** One request to the API. */
export interface Call extends QueryContext {
  readonly engine: Engine;
  readonly request: Request;
  readonly parameters: Parameters;
  readonly signal: AbortSignal;
  /** When it arrived, by `performance.now()`. */
  readonly arrival: number;
}

/** One path under `/api/v1`. What `answer` gives or throws is sent in the envelope. */
export interface Endpoint {
  readonly path: string;
  /** Whether it may hold much memory, and so waits its turn under `--max-concurrent-queries`. */
  readonly queued?: boolean;
  /** Without an answer, the reply is a 204. */
  readonly answer: (call: Call) => Answer | Promise<Answer | void>;
}
