import { deepStrictEqual, ok } from 'node:assert';
import { createHash } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { BackupDirectory } from '../../src/backup/backup-directory.js';
import { Findings } from '../../src/backup/findings.js';
import { verifyBackups } from '../../src/backup/verify-backups.js';
import { readWhole } from '../../src/storage/embedded/disk/directory.js';
import { memoryDirectory } from '../support/memory-directory.js';
import { MemoryFolder } from '../support/memory-disk.js';
import { expectOneOf } from './model.js';
import { kill, restoreNewest } from './run.js';
import { RECORD_FILES, Server } from './server.js';

/** Written after a recovery, to a series that may be there and to one that is not. */
const probeAt = (time) => ({ kind: 'write', rows: ['0', 'new'].map((n) => [{ __name__: 'lasting', n }, time, -1]) });

/** Holds back the flush that follows a start until nothing else can go on, as its thread would. */
const delayFlush = (operation, name) => operation === 'create' && /\.(part|index)$/.test(name) && setImmediate();

/** Checks what crashes leave of one scenario's disks. Many leave the same, which is checked once. */
export class Aftermath {
  checked = new Set();
  recoveries = 0;

  constructor(scenario, random) {
    Object.assign(this, { scenario, random });
  }

  /** After a kill and after power cuts, an image holds all that had been promised of it. */
  async check({ root, acknowledged, begun, backedUp, restored }, { powerCuts, secondLosses }) {
    const losses = Array.from({ length: powerCuts }, () => root.afterPowerCut(this.random));
    for (const { entries } of [root, ...losses]) {
      const { data, backups, restored: target } = Object.fromEntries(entries);
      await this.once(['data', acknowledged, begun], data, () => this.recover(data, acknowledged, begun, secondLosses));
      await this.once(['backups', backedUp], backups, () => this.checkBackups(backups, backedUp, begun));
      await this.once(['restored', restored], target, () => this.checkRestore(target, backups, restored, begun));
    }
  }

  async once(promises, folder, check) {
    const key = createHash('sha1').update(JSON.stringify(promises));
    fingerprint(folder, key);
    if (this.checked.size < this.checked.add(key.digest('hex')).size) await check();
  }

  /** The store opens and takes a write, and the power fails again at some of the operations that this takes. */
  async recover(folder, acknowledged, begun, secondLosses) {
    const disk = memoryDirectory(folder.copy());
    const images = [];
    let models = this.scenario.models.slice(acknowledged, begun + 1);
    const { now } = models.at(-1);
    const note = () => images.push({ root: disk.root.copy(), models });
    disk.intercept = (operation, name) => (note(), delayFlush(operation, name));
    const server = await this.open(disk, now);
    const place = expectOneOf(models, await server.read());

    // What has been seen once stays, though it was never acknowledged.
    const seen = models.filter((model) => model === models[place] || model.now !== models[place].now);
    const probed = seen.map((model) => model.after(probeAt(now)));
    models = seen.flatMap((model, i) => [model, probed[i]]);
    await server.write(probeAt(now));
    models = probed;
    const atAnswer = images.at(note() - 1);
    if (this.random() < secondLosses) {
      await server.engine.close();
      deepStrictEqual(disk.openFiles, 0);
      note();
    } else {
      kill(disk);
    }

    for (const image of images.filter((one) => one === atAnswer || this.random() * images.length < secondLosses)) {
      await this.expectHolds(image.root.afterPowerCut(this.random), image.models);
    }
  }

  async checkBackups(folder, backedUp, begun) {
    const disk = diskOf(folder, new MemoryFolder());
    const findings = new Findings();
    const verdicts = await verifyBackups(new BackupDirectory(disk.folder('backups')), findings);
    deepStrictEqual(findings.problems, new Map());
    if (verdicts.length === 0) return ok(backedUp === undefined, 'a backup is lost');
    await restoreNewest(disk);
    await this.expectRestored(disk.root.entries.get('restored'), backedUp, begun);
  }

  /** It is empty, or whole, or marked, and then whole after another restore. */
  async checkRestore(folder, backups, restored, begun) {
    const names = [...folder.entries.keys()].filter((name) => name !== 'restore.staging');
    if (names.length === 0) return ok(restored === undefined, 'a restore is lost');
    const disk = diskOf(backups, folder);
    if (names.some((name) => name.endsWith('.restoring'))) await restoreNewest(disk);
    await this.expectRestored(disk.root.entries.get('restored'), restored, begun);
  }

  async expectRestored(folder, least = 0, begun) {
    const [note, ...others] = RECORD_FILES.map((name) => readWhole(memoryDirectory(folder), name).toString());
    deepStrictEqual(others, [note]);
    ok(/^\d+$/.test(note) && Number(note) >= least, `the backup is that of step ${note}, not ${least}`);
    const models = this.scenario.models.slice(Number(note), Math.min(begun, Number(note) + 1) + 1);
    await this.once(['backup', note], folder, () => this.expectHolds(folder.copy(), models));
  }

  async expectHolds(folder, models) {
    const disk = memoryDirectory(folder);
    disk.intercept = delayFlush;
    expectOneOf(models, await (await this.open(disk, models.at(-1).now)).read());
    kill(disk);
  }

  open(disk, now) {
    this.recoveries++;
    return Server.start(disk, this.scenario.tuning, now);
  }
}

function diskOf(backups, restored) {
  return memoryDirectory(new MemoryFolder(Object.entries({ backups, restored })).copy());
}

/** Of what a reader sees and of what is unsynced, which a second loss depends on. */
function fingerprint({ bytes, synced, entries, unsynced }, hash) {
  hash.update(`${unsynced.length} `);
  if (bytes) return hash.update(`${bytes.length} ${synced.equals(bytes)}`).update(bytes);
  for (const [name, node] of entries) fingerprint(node, hash.update(name));
}
