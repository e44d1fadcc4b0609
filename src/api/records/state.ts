import { quote } from '../../model/errors.js';
import type { StateChange } from '../../records/state/state.js';
import { LISTING, PAGING, PERIOD } from './call.js';
import { found, reading, type Endpoint } from './endpoint.js';
import { asTime, readItems } from './json-body.js';
import { namesOf, pageOf } from './paging.js';

const STATES = '/api/v1/state';
const STATE = `${STATES}/:name`;

export const STATE_ENDPOINTS: readonly Endpoint[] = [
  {
    method: 'post',
    path: STATE,
    scope: 'write',
    parameters: ['at', 'encrypt'],
    takesBody: true,
    async answer(call) {
      // The view checks items, ops and values.
      const changes = await readItems(await call.body(), ['item', 'op', 'value', 'timestamp'], (fields) => {
        return { ...fields, timestamp: asTime(fields.timestamp) } as StateChange;
      });
      return call.records.state.apply(call.name, changes, call.writing());
    },
  },
  {
    method: 'delete',
    path: STATE,
    scope: 'admin',
    answer: async ({ records, name }) => ({ removed: await records.state.remove(name) }),
  },
  {
    method: 'post',
    path: `${STATE}/prune`,
    scope: 'admin',
    parameters: ['to'],
    answer: async (call) => ({ pruned: await call.records.state.prune(call.name, { to: call.strictPeriod().to }) }),
  },
  reading(STATES, LISTING, (call) => namesOf(call, 'sources', (options) => call.records.state.sources(options))),
  reading(STATE, ['at'], async (call) => {
    const at = call.time('at');
    const snapshot = await call.records.state.get(call.name, { at });
    const absence = `there is no state ${quote(call.name)}${at === undefined ? '' : ' as of that time'}`;
    return { value: found(snapshot, absence).value };
  }),
  reading(`${STATE}/events`, PAGING, async (call) => {
    const { items, cursor } = await pageOf(call, (options) => call.records.state.events(call.name, options));
    return { events: items, cursor };
  }),
  reading(`${STATE}/history`, [...PERIOD, 'limit', 'cursor'], async (call) => {
    const { items, cursor } = await pageOf(call, (period) => call.records.state.history(call.name, period));
    return { snapshots: items, cursor };
  }),
];
