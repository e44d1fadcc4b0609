import { toMilliseconds } from '../../calendar/microseconds.js';
import { fullMetric, objectToSeries } from '../../engine/series/series-limits.js';
import { InputError, LimitError, quote } from '../../model/errors.js';
import { keyOf, type Labels } from '../../model/labels.js';
import { pace } from '../../model/pace.js';
import type { Series } from '../../model/series.js';
import type { SeriesDefinition } from '../model/interface.js';
import { seriesPlace } from '../model/changes.js';
import { ALL_DATES } from '../model/dates.js';
import { attributesOf, type PlacedEntry } from '../model/entries.js';
import { labelsOf } from '../model/labels.js';
import { NUMBER } from '../model/value-types.js';
import { Blocks } from '../persistence/blocks.js';
import { hasAny, isOurs, numericCells, toTimeRange, type CellSource, type Edit } from '../persistence/cells.js';
import { engineKey } from '../persistence/keys.js';
import { dropIdle, emptyEdit, readEdits } from './edits.js';
import type { Planning, Transition } from './planning.js';

const LOOKED_UP_AT_ONCE = 500;

/** What becomes of one series in one of the two stores. A change of type can move it from one to the other. */
interface Task {
  readonly path: string;
  readonly name: string;
  readonly edit: Edit;
  /** What is being done to it that it could not survive with data, as in "it cannot ...". */
  readonly upheaval?: string;
  readonly isDeleted: boolean;
}

interface NumericTask extends Task {
  readonly labels: Labels;
}

/** Plans for the series of entries: their values, their labels, and their end. */
export class SeriesPlanner {
  private waiting: NumericTask[] = [];
  private readonly newcomers: NumericTask[] = [];

  constructor(private readonly planning: Planning) {}

  async take({ path, before, after, isDeleted, seriesChanges }: Transition): Promise<void> {
    const edits = after && (await readEdits(seriesChanges, before, after, this.planning.vocabulary));
    const names = [before, after].flatMap((entry) => [...(entry?.schema?.series.keys() ?? [])]);
    const [labelsBefore, labelsAfter] = [before, after].map(labeller);
    for (const name of new Set(before === after ? edits?.keys() : names)) {
      const [old, next] = [before, after].map((entry) => entry?.schema?.series.get(name));
      const edit = edits?.get(name) ?? emptyEdit();
      const task = { path, name, edit, isDeleted, upheaval: old && upheavalOf(old, next) };
      const ending = { ...task, edit: { ...emptyEdit(), clears: edit.clears } };
      const isIdle = !edits?.has(name) && !(old && isDeleted) && task.upheaval === undefined;

      if (old && old.type !== NUMBER && (!next || next.type === NUMBER)) await this.planShelved(ending, old);
      else if (next && next.type !== NUMBER && !isIdle) await this.planShelved(task, next);

      if (next?.type === NUMBER) {
        const labels = labelsAfter(name, next);
        this.checkLimits(task, labels, 0);
        const isRelabelled = old?.type === NUMBER && keyOf(labelsBefore(name, old)) !== keyOf(labels);
        if (isRelabelled || !isIdle) this.waiting.push({ ...task, labels });
      } else if (old?.type === NUMBER) {
        this.waiting.push({ ...ending, labels: labelsBefore(name, old) });
      }
    }
    if (this.waiting.length >= LOOKED_UP_AT_ONCE) await this.planWaiting();
  }

  async finish(): Promise<void> {
    await this.planWaiting();
    const {
      newcomers,
      planning: { engine, limits },
    } = this;
    if (newcomers.length === 0 || limits.maxSeriesPerMetric === undefined) return;
    const labels = newcomers.map((task) => task.labels);
    const room = await engine.keyspace.change((transaction) => transaction.limits.census.haveRoom(labels));
    const task = newcomers[room.indexOf(false)] as NumericTask | undefined;
    if (task) throw new LimitError(`${seriesPlace(task.path, task.name)}: ${fullMetric(task.labels, limits).why}`);
  }

  private async planWaiting(): Promise<void> {
    const tasks = this.waiting;
    this.waiting = [];
    if (tasks.length === 0) return;
    const found = await this.planning.engine.keyspace.find(tasks.map(({ path, name }) => engineKey(path, name)));
    for (const [i, task] of tasks.entries()) {
      await this.planNumeric(task, found[i]);
      await pace();
    }
  }

  private async planShelved(task: Task, { storage }: SeriesDefinition): Promise<void> {
    const blocks = new Blocks(this.planning.snapshot.shelf, task.path, task.name);
    await this.reconcile(task, blocks.cells);
    await blocks.edit(task.edit, storage, this.planning.plan);
  }

  private async planNumeric(task: NumericTask, series: Series | undefined): Promise<void> {
    const { path, name, edit, labels } = task;
    const { engine, plan } = this.planning;
    const key = engineKey(path, name);
    const removes = edit.clears || task.isDeleted || task.upheaval !== undefined;
    await this.reconcile(task, numericCells(engine, series));
    const samples: [number, string | null][] = [];
    for (const [instant, text] of edit.cells) {
      if (samples.push([toMilliseconds(instant), text]) % LOOKED_UP_AT_ONCE === 0) await pace();
    }
    if (samples.length > 0) this.checkWritable(task, series, removes, samples);
    const isChanged = isOurs(series) && (removes || edit.erasures.length > 0 || keyOf(series.labels) !== keyOf(labels));
    if (samples.length === 0 && !isChanged) return;
    plan.revise({ key, removes, labels: [...labels], erasures: edit.erasures.map(toTimeRange), samples });
  }

  /** Holds a task against what is stored, and notes its effects. */
  private async reconcile({ path, name, edit, upheaval, isDeleted }: Task, stored: CellSource): Promise<void> {
    edit.clears ||= isDeleted;
    if (upheaval !== undefined && !edit.clears && (await hasAny(stored, ALL_DATES))) {
      throw new InputError(`${seriesPlace(path, name)} is in use: it has data, so it cannot ${upheaval}`);
    }
    await dropIdle(edit, stored);
    const { effects } = this.planning;
    if (edit.clears || edit.erasures.length > 0) effects.push({ action: 'erased', entry: path, series: name });
    if (edit.cells.size > 0) effects.push({ action: 'written', entry: path, series: name, dates: edit.cells.size });
  }

  private checkWritable(
    task: NumericTask,
    series: Series | undefined,
    removes: boolean,
    samples: [number, unknown][],
  ): void {
    const { engine } = this.planning;
    if (!series) return this.checkLimits(task, task.labels, engine.status().series + this.newcomers.push(task) - 1);
    const place = seriesPlace(task.path, task.name);
    if (!isOurs(series))
      throw new InputError(
        `${place}: a Redis client has made a series under its key ${quote(engineKey(task.path, task.name))}`,
      );
    const expiredBefore = removes ? -Infinity : engine.keyspace.expiredBefore(series.id);
    if (samples.some(([time]) => time < expiredBefore)) {
      throw new InputError(
        `${place}: --retention-overrides has expired all before ${new Date(expiredBefore).toJSON()}`,
      );
    }
  }

  private checkLimits({ path, name }: Task, labels: Labels, existing: number): void {
    const objection = objectToSeries(labels, existing, this.planning.limits);
    if (objection) throw new LimitError(`${seriesPlace(path, name)}: ${objection.why}`);
  }
}

function labeller(entry: PlacedEntry | undefined): (name: string, series: SeriesDefinition) => Labels {
  const attributes = attributesOf(entry);
  return (name, series) => labelsOf(entry!.path, attributes, name, series);
}

function upheavalOf(old: SeriesDefinition, next: SeriesDefinition | undefined): string | undefined {
  if (!next) return 'be removed';
  const part = (['type', 'calendar'] as const).find((key) => old[key] !== next[key]);
  return part && `change its ${part} from ${old[part]} to ${next[part]}`;
}
