import { expect, test, vi } from 'vitest';
import { InputError, UnavailableError } from '../../src/model/errors.js';
import { readEvent } from '../../src/receivers/statsd/event.js';
import { startReceiver } from './receiver.js';

const read = (line) => readEvent(Buffer.from(line), 7);

test('every field of an event', () => {
  const line = '_e{3,7}:a|b|c|d\\n|e|d:1700000000|h:web1|k:key|p:LOW|s:ci|t:error|#env:a, solo|c:box|card:low';
  expect(read(line)).toEqual({
    timestamp: 1_700_000_000_000,
    value: {
      ...{ title: 'a|b', text: 'c|d\n|e', tags: ['env:a', 'solo'], alertType: 'error', priority: 'low' },
      ...{ host: 'web1', aggregationKey: 'key', sourceType: 'ci', container: 'box' },
    },
  });
});

test.each([
  ['bytes', '_e{7,4}:é|🙂|ü|x|#k', 'é|🙂', 'ü|x'],
  ['UTF-16 units', '_e{4,3}:é|🙂|ü|x|#k', 'é|🙂', 'ü|x'],
  ['characters', '_e{3,3}:é|🙂|ü|x|#k', 'é|🙂', 'ü|x'],
  ['no measure at all', '_e{2,1}:title|text|#k', 'title', 'text'],
  ['bytes, of no text', '_e{1,0}:a||#k', 'a', ''],
])('lengths in %s', (_, line, title, text) => {
  expect(read(line)).toEqual({
    timestamp: 7,
    value: { title, text, tags: ['k'], alertType: 'info', priority: 'normal' },
  });
});

test.each([
  ['_e{a,b}:c|d', 'malformed'],
  ['_e{1,1}:a', 'malformed'],
  ['_e{1,1}:a|b|d:soon', 'invalid_timestamp'],
  [`_e{1,200000}:a|${'b'.repeat(200_000)}`, 'line_too_long'],
])('bad event %# is refused', (line, reason) => expect(read(line).reason).toBe(reason));

test('while the sink is away, events wait up to a bound and metrics go on', async () => {
  const titles = [];
  let away = true;
  const eventSink = async (events) => {
    if (away) throw new UnavailableError('down');
    titles.push(...events.map(({ value }) => Number(value.title)));
  };
  const { intake, flush, reports } = startReceiver({ eventSink });
  const lines = Array.from({ length: 50_003 }, (_, i) => `_e{${String(i).length},1}:${i}|x`);
  expect(await flush(lines.join('\n'), 'depth:1|g')).toEqual({ depth: 1 });
  await flush();
  await vi.waitFor(() => expect(reports).toEqual(['DogStatsD events are held back: down']));
  away = false;
  await flush();
  await vi.waitFor(() => expect(intake.tallies.get('events_stored')).toBe(50_000), 20_000);
  expect(titles.every((title, i) => title === i)).toBe(true);
  expect(intake.tallies.get('events_skipped')).toBe(3);
});

test('events that the sink refuses hold up no later ones', async () => {
  const eventSink = vi.fn().mockRejectedValueOnce(new InputError('no'));
  const { intake, receiver, send, reports } = startReceiver({ eventSink });
  send('_e{1,1}:a|b');
  await vi.waitFor(() => expect(reports).toEqual(['1 DogStatsD events are refused: no']));
  send('_e{1,1}:c|d');
  await receiver.close();
  expect(Object.fromEntries(intake.tallies)).toMatchObject({ events_skipped: 1, events_stored: 1 });
});
