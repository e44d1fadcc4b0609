import { estimateVariance } from '../histograms/estimates.js';
import { countOf, sumOf, type FloatHistogram } from '../histograms/float-histogram.js';
import { givingVector, mapValues, type Family, type VectorFunction } from './definition.js';

/** A function of each native histogram in a vector. Floats are left out. */
function onHistograms(read: (histogram: FloatHistogram) => number, marksResets: boolean): VectorFunction {
  return givingVector(['instant vector'], async ([operand], scope) => {
    const vector = await scope.vector(operand, { marksResets });
    return mapValues(vector, scope, (value) => (typeof value === 'number' ? undefined : read(value)));
  });
}

export const HISTOGRAM_PARTS: Family = {
  histogram_count: onHistograms(countOf, true),
  histogram_sum: onHistograms(sumOf, true),
  histogram_avg: onHistograms((histogram) => sumOf(histogram) / countOf(histogram), true),
  histogram_stdvar: onHistograms(estimateVariance, false),
  histogram_stddev: onHistograms((histogram) => Math.sqrt(estimateVariance(histogram)), false),
};
