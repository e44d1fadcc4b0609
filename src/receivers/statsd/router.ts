import { objectToSeries, type SeriesLimits } from '../../engine/series/series-limits.js';
import { InputError } from '../../model/errors.js';
import { makeLabels, type LabelPair, type Labels } from '../../model/labels.js';
import type { Problem } from '../lines/problem.js';
import type { Mapped, Mapping } from '../mapping/mapping.js';
import type { MetricType, Rule } from '../mapping/rule.js';
import type { Form } from './aggregate.js';
import type { Key, Keys } from './keys.js';
import { COUNTER, GAUGE, SET } from './line.js';
import { mappedObserverForm, timerForm } from './observers.js';
import { COUNTER_FORM, CUMULATIVE_FORM, GAUGE_FORM, SET_FORM } from './scalars.js';
import type { Naming } from './tags.js';

export interface RoutingOptions extends SeriesLimits {
  /** Rising, as are the buckets. */
  readonly statsdQuantiles: readonly number[];
  readonly statsdBuckets: readonly number[] | undefined;
  /** Milliseconds. */
  readonly statsdExpiry: number;
}

/** Where the values of one spelling go. */
interface Route {
  /** Absent if the rule drops them. */
  readonly key: Key | undefined;
  readonly rule: Rule | undefined;
}

/** Takes a name and its tags through the mapping to a key. It runs once for each spelling, so it may use strings. */
export class Router {
  private readonly timerForm: Form;
  private readonly observerForms = new WeakMap<Rule, Form>();

  constructor(
    private readonly keys: Keys,
    private readonly mapping: Mapping,
    private readonly options: RoutingOptions,
  ) {
    this.timerForm = timerForm(options.statsdQuantiles, options.statsdBuckets ?? []);
  }

  route(naming: Naming, type: number): Route | Problem {
    const mapped = this.map(
      naming,
      type === COUNTER ? 'counter' : type === GAUGE || type === SET ? 'gauge' : 'observer',
    );
    if ('reason' in mapped) return mapped;
    const { labels, rule } = mapped;
    if (!labels) return { key: undefined, rule };
    const objection = objectToSeries(labels, 0, this.options);
    if (objection) return objection;

    const form = this.formOf(type, rule);
    const key = this.keys.claim(makeRoomForOutputs(labels, form), form, this.mapping.version);
    if ('reason' in key) return key;
    key.ttl = rule?.ttl ?? this.options.statsdExpiry;
    return { key, rule };
  }

  /** Under a rule the labels are statsd_exporter's, which names the container and leaves out bare tags. */
  private map({ name, tags, bareTags, container }: Naming, type: MetricType): Mapped | Problem {
    try {
      const mapped = this.mapping.mapStatsd(name, tags, type);
      const exporters: LabelPair[] = container ? [['container_id', container]] : [];
      const extras = mapped.rule ? exporters : bareTags.map((tag): LabelPair => [tag, 'true']);
      return extras.length > 0 ? this.mapping.mapStatsd(name, [...extras, ...tags], type) : mapped;
    } catch (error) {
      if (error instanceof InputError) return { reason: 'invalid_labels', why: error.message };
      throw error;
    }
  }

  private formOf(type: number, rule: Rule | undefined): Form {
    if (type === GAUGE) return GAUGE_FORM;
    if (type === SET) return SET_FORM;
    if (type === COUNTER) return rule ? CUMULATIVE_FORM : COUNTER_FORM;
    if (!rule) return this.timerForm;
    if (!this.observerForms.has(rule)) this.observerForms.set(rule, mappedObserverForm(rule.observer));
    return this.observerForms.get(rule)!;
  }
}

/** A tag called `quantile` or `le` that is in a series' way is renamed, as Prometheus renames a scraped label. */
function makeRoomForOutputs(labels: Labels, { outputs }: Form): Labels {
  for (const { label } of outputs) {
    if (!label || !labels.has(label[0])) continue;
    let free = label[0];
    while (labels.has(free)) free = `exported_${free}`;
    labels = makeLabels([...labels].map(([name, value]) => [name === label[0] ? free : name, value]));
  }
  return labels;
}
