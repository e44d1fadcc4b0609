import type { Delivery } from '../engine/writes/delivery.js';
import { Intake } from '../engine/intake.js';
import { objectToSeries, type SeriesLimits } from '../engine/series/series-limits.js';
import { keyOf, type LabelPair } from '../model/labels.js';
import type { Tally } from '../model/tallies.js';
import { readPlaintext } from '../receivers/graphite/plaintext.js';
import { Points } from '../receivers/graphite/points.js';
import { Mapping, type Mapped } from '../receivers/mapping/mapping.js';
import type { MetricType } from '../receivers/mapping/rule.js';
import type { RuleSet } from '../receivers/mapping/rule-set.js';
import type { EventSink } from '../receivers/statsd/event-outbox.js';
import { StatsdReceiver } from '../receivers/statsd/receiver.js';
import type { Settings } from '../server/settings/settings.js';

interface Rehearsal {
  /** The protocol and rule, and then what would be stored or why not. */
  readonly account: readonly string[];
  readonly refused: boolean;
}

/** An event, a check, a value and type, or a colon or bar in a line that lacks the space that Graphite needs. */
const STATSD_LINE = /^_e\{|^_sc\||:[^|:]*\|\s*[a-z]+\s*($|[|:])|^(?=\S*$).*[:|]/i;

const SKIPS: Partial<Record<Tally, string>> = {
  lines_dropped_by_rule: 'dropped',
  events_skipped: 'skipped: it is an event',
  nan_values_skipped: 'skipped: its value is NaN',
};

/** Takes one line through the real receiver of its protocol, as if it were all that a server got, and stores nothing. */
export async function rehearse(line: Buffer, ruleSet: RuleSet | undefined, settings: Settings): Promise<Rehearsal> {
  const mapping = new WatchedMapping(ruleSet);
  const began = Date.now();
  const samples: string[] = [];
  const intake = new Intake('check', async (delivery) => void samples.push(...describe(delivery, settings, began)));
  const protocol = STATSD_LINE.test(line.toString()) ? 'StatsD' : 'Graphite';
  if (protocol === 'StatsD') {
    const showEvents: EventSink = async ([{ value }]) => void samples.push(`event ${JSON.stringify(value)}`);
    const sink = settings.statsdEvents === 'off' ? undefined : showEvents;
    const receiver = new StatsdReceiver(intake, mapping, settings, () => {}, sink);
    receiver.take(line);
    await receiver.close();
  } else {
    await intake.write((delivery) => readPlaintext(line, began, delivery, new Points(intake, mapping)));
  }

  const refusals = intake.recent.list().map(({ reason, message }) => `refused as ${reason}: ${message}`);
  const skips = [...intake.tallies].flatMap(([name, count]) => (count > 0 && SKIPS[name]) || []);
  const heading = [protocol, ...mapping.findings].join(', ');
  return { account: [heading, ...samples, ...skips, ...refusals], refused: refusals.length > 0 };
}

/** A sample's time is shown only if the line gave it. */
function describe({ batch, newcomers, refusals }: Delivery, limits: SeriesLimits, began: number): string[] {
  return Array.from(batch.series.subarray(0, batch.length)).flatMap((series, row) => {
    const labels = newcomers[-1 - series];
    const objection = objectToSeries(labels, 0, limits);
    if (objection) refusals.add(objection.reason, () => objection.why);
    const time = batch.timestamps[row];
    const when = time >= began && time <= Date.now() ? '' : ` at ${new Date(time).toJSON() ?? time}`;
    return objection ? [] : `${keyOf(labels)} ${batch.values[row]}${when}`;
  });
}

class WatchedMapping extends Mapping {
  readonly findings = new Set<string>();

  override mapGraphite(path: string, tags: readonly LabelPair[]): Mapped {
    return this.note(super.mapGraphite(path, tags));
  }

  override mapStatsd(name: string, tags: readonly LabelPair[], type: MetricType): Mapped {
    return this.note(super.mapStatsd(name, tags, type));
  }

  private note(mapped: Mapped): Mapped {
    const { rule } = mapped;
    this.findings.add(rule ? `under the rule on line ${rule.line}: ${rule.match}` : 'under no rule');
    return mapped;
  }
}
