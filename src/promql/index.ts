// All of PromQL that the rest of the server uses.
//
// `parseQuery` throws a `ParseError`. Evaluating throws an `EvaluationError` or a `LimitError` where the query cannot
// be answered, a plain `InputError` where it does not suit its range, and the signal's reason when that aborts.

export { DEFAULT_LOOKBACK_MS, evaluateInstant, evaluateRange } from './answers.js';
export type { Answer, PromqlContext, Result, ResultSeries } from './answers.js';
export { EvaluationError, ParseError } from './syntax/errors.js';
export { floatsOf } from './floats.js';
export { bucketsOf, countOf, sumOf, type Bucket, type FloatHistogram } from './histograms/float-histogram.js';
export { formatDecimal } from './syntax/number-text.js';
export { formatQuery } from './syntax/format.js';
export { parseQuery } from './parser/parser.js';
export { findSelectors, type Expression as Query } from './syntax/tree.js';
export { sortKeyOf } from './evaluation/label-sets.js';
