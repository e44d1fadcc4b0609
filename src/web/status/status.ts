import { messageOf } from '../../model/errors.js';
import { spellValue } from '../../model/labels.js';
import { SELF_JOB, type ServerStatus } from '../../model/server-status.js';
import { Chart } from '../chart/chart.js';
import { card, problem } from '../page/controls.js';
import { el, fill } from '../page/dom.js';
import type { Place, View } from '../page/place.js';
import { repeat } from '../page/repeat.js';
import { SENT_SERIES } from '../client/names.js';
import { askPromql } from '../client/queries.js';
import { ask, askApi, Refusal } from '../client/requests.js';
import { askStatus, now } from '../client/status.js';
import * as panels from './panels.js';

const COUNTERS_MS = 2000;
const HISTORY_MS = 10_000;
/** Counting walks every series, so it is done seldom. */
const RANKINGS_MS = 5 * 60_000;
const HISTORY_LENGTH = 15 * 60_000;

type Rankings = Record<
  'seriesCountByMetricName' | 'seriesCountByLabelValuePair' | 'labelValueCountByLabelName',
  panels.Count[]
>;

/** What is coming in, what is refused, and what takes the room. */
export class Status implements View {
  private readonly chart = new Chart();
  private readonly alarms = el('div');
  private readonly tiles = el('div', 'tiles');
  private readonly protocols = el('div');
  private readonly refusals = el('div');
  private readonly rankings = el('div', 'rankings');
  readonly element = el(
    'div',
    'stack status',
    this.alarms,
    this.tiles,
    card('Samples by protocol', el('div', 'halves', this.protocols, this.chart.element)),
    this.rankings,
    card('Refused lately', this.refusals),
  );
  private historyAt = 0;
  private listed = '';

  show(_place: Place, signal: AbortSignal): void {
    this.historyAt = 0;
    this.chart.element.hidden = true;
    const keepUp = (home: HTMLElement, pause: number, load: () => Promise<void>): void => {
      const explain = (error: unknown): void => void (signal.aborted || fill(home, problem(messageOf(error))));
      repeat(() => load().catch(explain), pause, signal);
    };
    keepUp(this.alarms, COUNTERS_MS, () => this.loadCounters(signal));
    keepUp(this.refusals, COUNTERS_MS, () => this.loadRefusals(signal));
    keepUp(this.rankings, RANKINGS_MS, () => this.loadRankings(signal));
  }

  private async loadCounters(signal: AbortSignal): Promise<void> {
    const status = await askStatus(signal);
    fill(this.alarms, ...panels.alarms(status));
    fill(this.tiles, ...panels.tiles(status));
    fill(this.protocols, panels.protocolTable(status));
    if (Math.abs(status.time - this.historyAt) >= HISTORY_MS) await this.loadHistory(status, signal);
  }

  private async loadHistory({ instance, protocols, time }: ServerStatus, signal: AbortSignal): Promise<void> {
    if (instance === undefined) return;
    this.historyAt = time;
    const range = { from: now() - HISTORY_LENGTH, to: now() };
    const query = `rate(gaugehouse_samples_taken_total{job="${SELF_JOB}",instance=${spellValue(instance)}}[1m])`;
    const result = await askPromql(query, { range, points: 90, limit: 100 }, signal);
    // In the table's order, which gives each its colour.
    const lines = protocols.map(({ name }) => ({
      ...{ labels: new Map<string, string>(), times: [], values: [] },
      ...result.lines.find(({ labels }) => labels.get('protocol') === name),
      name: panels.titleOf(name),
    }));
    this.chart.element.hidden = result.lines.length === 0;
    if (result.lines.length > 0) this.chart.draw({ ...result, lines }, range);
  }

  private async loadRefusals(signal: AbortSignal): Promise<void> {
    const { listed } = this;
    this.listed = '';
    try {
      const { refusals } = await ask<{ refusals: panels.RefusedLine[] }>('api/v1/admin/refusals', signal);
      this.listed = JSON.stringify(refusals);
      // Left alone while it is the same, so that text can be selected and copied.
      if (this.listed !== listed) fill(this.refusals, panels.refusalList(refusals));
    } catch (error) {
      if (!(error instanceof Refusal && error.status === 403)) throw error;
      fill(this.refusals, el('p', 'hint', `Not shown: ${error.message}`));
    }
  }

  private async loadRankings(signal: AbortSignal): Promise<void> {
    // Names are among the pairs, and are left out of that list.
    const { data } = await askApi<Rankings>('status/tsdb', { 'match[]': SENT_SERIES, limit: 100 }, signal);
    fill(
      this.rankings,
      card('Metrics with the most series', panels.metricRanking(data.seriesCountByMetricName)),
      card('Labels with the most series', panels.pairRanking(data.seriesCountByLabelValuePair)),
      card('Labels with the most values', panels.labelRanking(data.labelValueCountByLabelName)),
    );
  }
}
