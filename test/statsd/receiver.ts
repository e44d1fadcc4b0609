import { onTestFinished } from 'vitest';
import { Mapping } from '../../src/receivers/mapping/mapping.js';
import { parseRules } from '../../src/receivers/mapping/parse-rules.js';
import { StatsdReceiver } from '../../src/receivers/statsd/receiver.js';
import { fromOptions, resolveSettings } from '../../src/server/settings/configuration.js';
import { recordingIntake } from '../support/recording-intake.js';

export const rulesOf = (rules) => parseRules(`mappings: [${rules.map((rule) => `{${rule}}`).join()}]`).ruleSet;

/** A receiver that flushes only when it is told to. `flush` gives the values that it stored, by series. */
export function startReceiver({ rules = [], beforeStore, eventSink, ...options } = {}) {
  const intake = recordingIntake(beforeStore);
  const mapping = new Mapping(rulesOf(rules));
  const reports = [];
  const settings = resolveSettings(fromOptions({ statsdFlush: '24h', ...options }));
  const receiver = new StatsdReceiver(intake, mapping, settings, (problem) => reports.push(problem), eventSink);
  onTestFinished(() => receiver.close());
  const send = (...lines) => receiver.take(Buffer.from(lines.join('\n')));
  async function flush(...lines) {
    const before = intake.rows.length;
    send(...lines);
    await receiver.flush();
    return Object.fromEntries(intake.rows.slice(before).map(([key, , value]) => [key, value]));
  }
  return { intake, mapping, receiver, reports, send, flush, refused: () => Object.fromEntries(intake.refused) };
}
