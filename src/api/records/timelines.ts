import { InputError } from '../../model/errors.js';
import type { Json } from '../../records/input/json.js';
import type { TimedValue } from '../../records/pipeline/pipeline.js';
import type { Timeline } from '../../records/timelines/timeline.js';
import { LISTING, PAGING, PERIOD, required, type Call } from './call.js';
import { reading, type Endpoint } from './endpoint.js';
import { asTime, readItems } from './json-body.js';
import { namesOf } from './paging.js';

const TIMELINES = '/api/v1/timelines';
const TIMELINE = `${TIMELINES}/:name`;

export const TIMELINE_ENDPOINTS: readonly Endpoint[] = [
  {
    method: 'post',
    path: TIMELINE,
    scope: 'write',
    parameters: ['encrypt'],
    takesBody: true,
    async answer(call) {
      const records = await readItems(await call.body(), ['timestamp', 'value', 'encoding'], (fields) => {
        return { timestamp: asTime(fields.timestamp), value: asValue(fields) };
      });
      return { added: await timelineOf(call).addMany(records, call.writing()) };
    },
  },
  {
    method: 'delete',
    path: TIMELINE,
    scope: 'admin',
    parameters: PERIOD,
    answer: async (call) => ({ deleted: await timelineOf(call).delete(call.strictPeriod()) }),
  },
  {
    method: 'post',
    path: `${TIMELINE}/archive`,
    scope: 'admin',
    parameters: ['before'],
    answer: async (call) => ({
      archived: await timelineOf(call).archive({ before: required('before', call.time('before')) }),
    }),
  },
  reading(TIMELINES, LISTING, (call) => namesOf(call, 'timelines', (options) => call.records.timelines(options))),
  reading(TIMELINE, PAGING, async (call) => {
    const paging = { reverse: call.isOn('reverse'), limit: call.count('limit'), cursor: call.text('cursor') };
    const { records, cursor } = await timelineOf(call).page({ ...call.period(), ...paging });
    return { records: records.map(asJson), cursor };
  }),
  reading(`${TIMELINE}/count`, PERIOD, async (call) => ({ count: await timelineOf(call).count(call.period()) })),
  reading(`${TIMELINE}/has`, ['at'], async (call) => ({
    has: await timelineOf(call).has(required('at', call.time('at'))),
  })),
  reading(`${TIMELINE}/partitions`, PERIOD, async (call) => ({
    partitions: await timelineOf(call).partitions(call.period()),
  })),
];

function timelineOf({ records, name }: Call): Timeline<Json | Uint8Array> {
  return records.mixedTimeline(name);
}

function asValue({ value, encoding }: { value?: unknown; encoding?: unknown }): Json | Uint8Array {
  if (value === undefined) throw new InputError('it has no value');
  if (encoding === undefined) return value as Json;
  if (encoding !== 'base64') throw new InputError('the only encoding is "base64"');
  if (typeof value !== 'string' || /[^\w\s+/=-]|=\s*[^=\s]/.test(value))
    throw new InputError('its value is not base64');
  return Buffer.from(value, 'base64');
}

function asJson(record: TimedValue<Json | Uint8Array>): object {
  const { timestamp, value } = record;
  return Buffer.isBuffer(value) ? { timestamp, value: value.toString('base64'), encoding: 'base64' } : record;
}
