import { deepStrictEqual } from 'node:assert';
import { vi } from 'vitest';
import { BackupDirectory } from '../../src/backup/backup-directory.js';
import { restoreInto } from '../../src/backup/restore.js';
import { memoryDirectory } from '../support/memory-directory.js';
import { MemoryFolder } from '../support/memory-disk.js';
import { expectOneOf } from './model.js';
import { Server } from './server.js';

/** Beyond the longest wait of background work that has failed once. */
const RETRY_MS = 10_000;

/** Makes a process of the disk that it was given hang for good, which is all that the disk sees of its death. */
export const kill = (disk) => (disk.intercept = () => new Promise(() => {}));

/**
 * One pass through a script on a new disk. `onOperation` is told of each change to the disk before it is made, and may
 * throw. `onFailure` is told when a step has failed, after which the disk has to work.
 */
export class Run {
  /** Counted in steps: those that were answered, and those begun. */
  progress = { acknowledged: 0, begun: 0, backedUp: undefined, restored: undefined };
  operations = 0;

  constructor(scenario, { onOperation, onAnswer = () => {}, onFailure = (error) => Promise.reject(error) }) {
    Object.assign(this, { scenario, onOperation, onAnswer, onFailure });
    this.mount(new MemoryFolder(['data', 'backups', 'restored'].map((name) => [name, new MemoryFolder()])));
  }

  /** The disk at this instant, and what has been promised of it. */
  image() {
    return { root: this.disk.root.copy(), ...this.progress };
  }

  /** Goes on for as long as `goesOn` says, and then checks the running server. */
  async play(goesOn = () => true) {
    const { steps, models } = this.scenario;
    await this.insist(() => this.start());
    while (this.progress.begun < steps.length && goesOn()) {
      const step = steps[this.progress.begun++];
      const main = this.insist(() => this.perform(step)).then(() => this.progress.acknowledged++);
      const beside = step.beside && this.insist(() => this.perform({ kind: step.beside }));
      await Promise.all([main.then(this.onAnswer), beside?.then(this.onAnswer)]);
    }
    expectOneOf([models[this.progress.begun]], await this.server.read());
  }

  /** Without being asked for anything, the server gets over its fault. Then it stops, with no file left open. */
  async finish() {
    await vi.advanceTimersByTimeAsync(RETRY_MS);
    deepStrictEqual(this.server.store.status().fault, undefined);
    await this.server.engine.close();
    deepStrictEqual(this.disk.openFiles, 0);
  }

  mount(root) {
    this.disk = memoryDirectory(root);
    this.disk.intercept = async (operation, name) => {
      // Operations take different times, so that work which runs side by side interleaves by the seed.
      for (let ticks = this.scenario.latencyOf(this.operations, name); ticks > 0; ticks--) await undefined;
      this.onOperation(this.operations++, operation, name);
    };
  }

  async start() {
    const { tuning, models } = this.scenario;
    this.server = await Server.start(this.disk.folder('data'), tuning, models[this.progress.begun].now);
  }

  async insist(attempt) {
    try {
      return await attempt();
    } catch (error) {
      await this.onFailure(error);
    }
    // Once at once, and then after the server has had time to try again by itself.
    return attempt().catch(() => vi.advanceTimersByTimeAsync(RETRY_MS).then(attempt));
  }

  async perform(step) {
    const { server, progress } = this;
    const backups = new BackupDirectory(this.disk.folder('backups'));
    switch (step.kind) {
      case 'kill':
        kill(this.disk);
        this.mount(this.disk.root.copy());
        return this.start();
      case 'restart':
        await server.engine.close();
        return this.start();
      case 'backup': {
        const { acknowledged } = progress;
        await server.backUp(backups, String(acknowledged));
        progress.backedUp = acknowledged;
        return;
      }
      case 'restore':
        await restoreNewest(this.disk);
        progress.restored = progress.backedUp;
        return;
      default:
        return server[step.kind](step);
    }
  }
}

export async function restoreNewest(disk) {
  const backups = new BackupDirectory(disk.folder('backups'));
  const listing = backups.read((await backups.names()).at(-1));
  await restoreInto(backups.directory, listing, disk.folder('restored'), { replace: true });
}
