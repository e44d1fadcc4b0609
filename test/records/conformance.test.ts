import { afterAll, beforeAll, beforeEach, describe } from 'vitest';
import { RecordStore } from '../../src/records/record-store.js';
import { SET_UPS } from '../support/databases.js';
import { encryptionSuite } from './conformance/encryption.js';
import { logSuite } from './conformance/log.js';
import { namesSuite } from './conformance/names.js';
import { processesSuite } from './conformance/processes.js';
import { stateSuite } from './conformance/state.js';
import { subscriptionsSuite } from './conformance/subscriptions.js';
import { timelinesSuite } from './conformance/timelines.js';
import { valuesSuite } from './conformance/values.js';
import { PATIENT } from './support.js';

const IN_MEMORY = { name: 'SQLite in memory', available: () => true, freshUrl: async () => 'sqlite://:memory:' };

for (const setUp of [...SET_UPS, IN_MEMORY]) {
  describe.runIf(setUp.available())(setUp.name, () => {
    // Each test has a namespace of its own. `other` is the same one on other connections, as another process has it.
    const context = { setUp };
    let stores;
    let namespaces = 0;

    beforeAll(async () => {
      context.url = await setUp.freshUrl();
      const open = () => RecordStore.open({ ...PATIENT, url: context.url });
      stores = setUp === IN_MEMORY ? Array(2).fill(open()) : [open(), open()];
    });
    beforeEach(() => {
      context.namespace = `test ${++namespaces}`;
      [context.records, context.other] = stores.map((store) => store.namespace(context.namespace));
    });
    afterAll(() => Promise.all(stores.map((store) => store.close())));

    describe('values', () => valuesSuite(context));
    describe('subscriptions', () => subscriptionsSuite(context));
    // It differs from a file only in how it is opened.
    if (setUp === IN_MEMORY) return;
    describe('timelines', () => timelinesSuite(context));
    describe('the log', () => logSuite(context));
    describe('names', () => namesSuite(context));
    describe('state', () => stateSuite(context));
    describe('encryption', () => encryptionSuite(context));
    describe('processes', () => processesSuite(context));
  });
}
