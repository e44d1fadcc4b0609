import type { Completion, CompletionContext, CompletionResult } from '@codemirror/autocomplete';
import { EditorState, type Extension } from '@codemirror/state';
import { PromQLExtension, type PrometheusClient } from '@prometheus-io/codemirror-promql';
import { spellValue } from '../../model/labels.js';
import { isPlainName, labelNames, labelValues, metricNames, selectorOf } from '../client/names.js';
import { askApi } from '../client/requests.js';

type Metadata = Awaited<ReturnType<PrometheusClient['metricMetadata']>>;

/** Text that ends where a metric's name cannot stand: in braces, in brackets, or in a list of labels. */
const NO_PLACE_FOR_METRIC = /(\{[^}]*|\[[^\]]*|\b(by|without|on|ignoring|group_left|group_right)\s*\([^)]*)$/i;
const LOOK_BACK = 1000;

/** The PromQL language, completed from the server. Its linter stays off, since it rejects some valid queries. */
export function promqlLanguage(): Extension {
  let metadata: Promise<Metadata> | undefined;
  const remote: PrometheusClient = {
    metricNames: async () => (await metricNames()).filter(isPlainName),
    labelNames: async (metric) =>
      (await labelNames(metric)).map((name) => (isPlainName(name) ? name : spellValue(name))),
    labelValues: (label, metric) => labelValues(label, metric),
    metricMetadata: () =>
      (metadata ??= askApi<Metadata>('metadata', {}).then(
        ({ data }) => Object.assign(Object.create(null) as Metadata, data),
        () => ({}),
      )),
    series: async () => [],
    flags: async () => ({}),
  };
  return [
    new PromQLExtension().activateLinter(false).setComplete({ remote }).asExtension(),
    EditorState.languageData.of(() => [{ autocomplete: completeQuotedName }]),
  ];
}

/** Graphite's and StatsD's names have dots. They are typed as they are, and completed to `{"shop.orders"}`. */
async function completeQuotedName(context: CompletionContext): Promise<CompletionResult | null> {
  const word = context.matchBefore(/[\p{L}_][\p{L}\d_.:]*/u);
  const from = word?.from ?? context.pos;
  const before = context.state.sliceDoc(Math.max(from - LOOK_BACK, 0), from);
  if ((!word && !context.explicit) || NO_PLACE_FOR_METRIC.test(before)) return null;
  const names = (await metricNames()).filter((name) => !isPlainName(name));
  const options = names.map((label): Completion => ({ label, apply: selectorOf(label), type: 'constant' }));
  return { from, options, validFor: /^[\p{L}\d_.:]*$/u };
}
