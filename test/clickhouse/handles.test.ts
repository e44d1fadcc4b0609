import { expect, test } from 'vitest';
import { Handles } from '../../src/storage/clickhouse/series/handles.js';
import { identitiesOf } from '../../src/storage/clickhouse/series/identity.js';

const identities = (name, length) => identitiesOf(Array.from({ length }, (_, i) => [`${name}{n="${i}"}`, 0]));
const meet = (handles, column) => Array.from({ length: column.length / 4 }, (_, row) => handles.idOf(column, row));

test('memory follows the series in use, and an id that has lapsed never names another', () => {
  const handles = new Handles();
  const [steady, pinned] = [identities('steady', 300), identities('pinned', 1)];
  const steadyIds = meet(handles, steady);
  const [pinnedId] = meet(handles, pinned);
  handles.pin(pinnedId);
  const hours = [];
  for (let hour = 0; hour < 20; hour++) {
    hours.push(meet(handles, identities(`hour${hour}`, 1000)));
    expect(meet(handles, steady)).toEqual(steadyIds);
    expect(new Set(handles.sweep())).toEqual(new Set(hours.at(-2)));
  }
  expect(new Set(hours.flat()).size).toBe(20_000);
  expect(hours.flat().filter((id) => handles.has(id))).toEqual(hours.slice(-2).flat());
  expect(handles.columnOf([pinnedId, ...hours[0]])).toEqual(pinned);
  expect(handles.days.length).toBe(4096);
});
