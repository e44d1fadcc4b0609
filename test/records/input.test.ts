import fc from 'fast-check';
import { expect, onTestFinished, test, vi } from 'vitest';
import { parseLocation } from '../../src/records/databases/location.js';
import { InputError, LimitError, openRecords } from '../../src/records/index.js';
import { decodeKey, encodeKey } from '../../src/records/log/keys.js';
import { collect, KEY, nested, openForTest, times } from './support.js';

const cycle = [];
cycle.push(cycle);
const doubled = times(80).reduce((inner) => [inner, inner], []);
const setting = (value) => (records) => records.values.set('c', 'n', value);
const applying = (changes) => (records) => records.state.apply('s', changes);
const large = 'x'.repeat(2 ** 22 - 100);

test.each([
  ['no place for undefined', setting(undefined)],
  ['no place for undefined', setting([undefined])],
  ['no place for NaN', setting({ a: NaN })],
  ['no place for Infinity', setting(Infinity)],
  ['no place for a bigint', setting(1n)],
  ['no place for a function', setting({ toJSON() {} })],
  ['no place for an instance of Date', setting([new Date()])],
  ['nested more than 100 deep', setting(nested(101)), LimitError],
  ['nested more than 100 deep', setting(cycle), LimitError],
  ['more than the 4194304 bytes', setting(doubled), LimitError],
  ['more than the 4194304 bytes', setting('é'.repeat(2 ** 21)), LimitError],
  ['the category must be text, not 1', ({ values }) => values.get(1, 'n')],
  ['a name needs its category', ({ values }) => values.subscribe({ name: 'n' }, () => {})],
  ['such as { category: … }, not "c"', ({ values }) => values.subscribe('c', () => {})],
  ['such as { at: … }, not 5', ({ values }) => values.set('c', 'n', 1, 5)],
  ['such as { from: … }, not a Date', ({ values }) => values.delete('c', 'n', new Date())],
  ['such as { from: … }, not an array', (records) => records.timeline('t').delete([1, 2])],
  ['such as { prefix: … }, not "a"', ({ state }) => state.sources('a')],
  ['"at" is not a key here; the keys are from, to', ({ values }) => values.delete('c', 'n', { at: 5 })],
  ['did you mean from?', (records) => records.timeline('t').delete({ form: 1, to: 2 })],
  ['did you mean revision?', ({ values }) => values.get('c', 'n', { rev: 1 })],
  ['did you mean encrypt?', (records) => records.timeline('t').add(1, { encrypted: true })],
  ['did you mean timeZone?', async (records) => records.timeline('t').range().partition('day', { timezone: 'UTC' })],
  ['"before" is not a key', ({ state }) => state.prune('s', { before: 5 })],
  ['"at" is not a key', ({ values }) => values.setMany([{ category: 'c', name: 'n', value: 1, at: 5 }])],
  ['record 0: "at" is not a key', (records) => records.timeline('t').addMany([{ at: 5, value: 1 }])],
  ['"at" is not a key', applying([{ item: 'a', op: 'delete', at: 5 }])],
  ['at must be whole milliseconds', ({ values }) => values.set('c', 'n', 1, { at: 1.5 })],
  ['at must be whole milliseconds', ({ values }) => values.get('c', 'n', { at: 2 ** 53 })],
  ['revision must be a whole number', ({ values }) => values.get('c', 'n', { revision: -1 })],
  ['from (2) is after to (1)', ({ values }) => collect(values.history('c', 'n', { from: 2, to: 1 }))],
  ['step must be a whole number', ({ values }) => values.missing('c', 'n', { from: 0, to: 1, step: 0 })],
  ['1000001 steps', ({ values }) => values.missing('c', 'n', { from: 0, to: 1e6, step: 1 }), LimitError],
  ['more than the 10000 allowed', ({ values }) => values.getMany(times(10_001, () => ({}))), LimitError],
  ['no encryption key is set', ({ values }) => values.set('c', 'n', 1, { encrypt: true })],
  ['no encryption key is set', ({ state }) => state.apply('s', [{ item: 'a', op: 'delete' }], { encrypt: true })],
  ['must be an array', applying({})],
  ['must be an object, not null', applying([null])],
  ['no changes', applying([])],
  ['"constructor" is not an op', applying([{ item: 'a', op: 'constructor', value: 1 }])],
  ['the item must be text', applying([{ op: 'delete' }])],
  ['set on "a" needs a value', applying([{ item: 'a', op: 'set' }])],
  ['add on "a" needs a finite number, not "1"', applying([{ item: 'a', op: 'add', value: '1' }])],
  ['timestamp must be whole', applying([{ item: 'a', op: 'delete', timestamp: null }])],
  ['more than the 33554432 bytes', applying(times(9, () => ({ item: 'a', op: 'set', value: large }))), LimitError],
])('refuses: %s', async (message, call, kind = InputError) => {
  const records = openForTest('sqlite://:memory:');
  const error = await call(records).catch((error) => error);
  expect(error).toBeInstanceOf(kind);
  expect(error.message).toContain(message);
  expect(await records.log.position()).toBe(0);
});

test.each([
  ['sqlite:///var/a b?.db', 'sqlite:///var/a b?.db'],
  ['sqlite://a.db', `sqlite://${process.cwd()}/a.db`],
  ['sqlite::memory:', 'sqlite://:memory:'],
  [' POSTGRES://me:hunter2@127.0.0.1:1/x?password=hunter2\n', 'postgresql://127.0.0.1:1/x'],
  ['postgresql://127.0.0.1/x?cache=redis://:hunter2%2F@127.0.0.1:1/2', 'postgresql://127.0.0.1/x'],
  ['postgresql://me:hunter2@/x?host=/run/postgresql', 'postgresql://localhost/x'],
  ['rediss://:hunter2@hunter2@127.0.0.1/3', 'rediss://127.0.0.1/3'],
])('%j is shown as %s', (url, label) => expect(parseLocation(url).label).toBe(label));

test.each([
  ...['', 'records.db', 'sqlite://', 'mysql://me:hunter2@127.0.0.1', 'redis://:hunter2@127.0.0.1/x'].map((url) => ({
    url,
  })),
  ...['hunter2/', '1/hunter2', '1?hunter2', '1#hunter2', 'a@/hunter2', 'hunter2%'].map((password) => ({
    url: `postgresql://me:${password}@127.0.0.1/x`,
  })),
  { url: 'postgresql://127.0.0.1/x?cache=http://:hunter2@127.0.0.1' },
  ...['', 'hunter2', `${KEY}00`, Buffer.alloc(16)].map((encryptionKey) => ({ encryptionKey })),
  { timeout: 0 },
  { key: 'hunter2' },
  'sqlite://:memory:',
])('cannot open %j, and does not repeat a secret', (options) => {
  expect(() => openRecords(options)).toThrow(InputError);
  expect(() => openRecords(options)).not.toThrow('hunter2');
});

test('a partition is a period', async () => {
  const timeline = openForTest('sqlite://:memory:').timeline('t');
  await timeline.addMany([-1, 0, 1].map((timestamp) => ({ timestamp, value: 0 })));
  expect(await timeline.delete((await timeline.partitions())[1])).toBe(2);
});

test('a key means the same in every spelling', () => {
  const bytes = Buffer.from(KEY, 'hex');
  const sealed = openRecords({ encryptionKey: bytes }).envelope.seal(['a'], 0, Buffer.from('text'));
  for (const encryptionKey of [`${KEY.toUpperCase()}\n`, bytes.toString('base64'), bytes.toString('base64url')])
    expect(openRecords({ encryptionKey }).envelope.open(['a'], 0, sealed).toString()).toBe('text');
});

test('keys come back as they were', () => {
  const unit = fc.constantFrom('\0', '\x01', '\x02', 'a', '\xed', '\xa0', '\xff', '\ud83d', '\ude00', '\ufeff');
  const key = fc.array(fc.string({ unit }), { minLength: 1 });
  fc.assert(
    fc.property(key, (parts) => void expect(decodeKey(encodeKey(parts))).toEqual(parts)),
    { seed: 1, numRuns: 300 },
  );
});

test('events count in the order of their arrival when the clock steps back', async () => {
  const { state } = openForTest('sqlite://:memory:');
  const now = vi.spyOn(Date, 'now');
  onTestFinished(() => now.mockRestore());
  for (const value of [2000, 1000]) {
    now.mockReturnValue(value);
    expect(await state.apply('s', [{ item: 'a', op: 'set', value }])).toEqual({ timestamp: 2000, value: { a: value } });
  }
});
