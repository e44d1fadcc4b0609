import { expect, test } from 'vitest';
import { DamageError } from '../../../src/model/errors.js';
import { DecryptionError } from '../../../src/records/index.js';
import { eventually } from '../../support/programs.js';
import { collect, KEY, openForTest, times } from '../support.js';
import { listen } from './subscriptions.js';

export function encryptionSuite(context) {
  const withKey = (encryptionKey = KEY) => openForTest(context.url, { namespace: context.namespace, encryptionKey });

  test('leaves nothing readable, beside plain values', async () => {
    const [keyed, wrong, keyless] = [withKey(), withKey(Buffer.alloc(32)), context.records];
    const errors = [];
    const { hears } = await listen(keyless, { onError: (error) => errors.push(error) });
    await keyed.values.set('c', 'n', 'secret', { at: 1 });
    await keyed.values.set('c', 'n', 'open', { at: 2, encrypt: false });
    await keyless.state.apply('s', [{ item: 'open', op: 'set', value: 1, timestamp: 0 }]);
    await keyed.state.apply(
      's',
      times(300, (i) => ({ item: 'secret', op: 'add', value: 1, timestamp: i })),
    );
    await keyed.state.apply('s', [{ item: 'open', op: 'set', value: 2 }], { encrypt: false });
    await keyed.state.prune('s', { to: 100 });

    for (const key of await keyless.log.keys(['']))
      for (const { bytes } of (await keyless.log.page(key)).entries) expect(bytes.includes('secret')).toBe(false);
    expect((await collect(keyed.values.history('c', 'n'))).map(({ value }) => value)).toEqual(['secret', 'open']);
    expect((await keyed.state.get('s', { at: 280 })).value).toEqual({ open: 1, secret: 281 });
    for (const [records, message] of [
      [wrong, /wrong encryption key/],
      [keyless, /no encryption key is set/],
    ]) {
      expect(await records.values.get('c', 'n')).toEqual({ timestamp: 2, value: 'open' });
      await expect(records.values.get('c', 'n', { revision: 1 })).rejects.toThrow(message);
      await expect(records.state.get('s')).rejects.toThrow(message);
      await expect(records.state.apply('s', [{ item: 'a', op: 'delete' }])).rejects.toThrow(DecryptionError);
    }
    await hears(['open']);
    await eventually(() => expect(errors).toEqual([expect.any(DecryptionError)]));
  });

  test('notices a value that was changed or moved', async () => {
    const keyed = withKey();
    await keyed.values.set('c', 'n', 'secret', { at: 1 });
    const { bytes } = await keyed.log.entry(['value', 'c', 'n']);
    const elsewhere = keyed.namespace(`${context.namespace} too`);
    for (const [records, name, timestamp, stored] of [
      [keyed, 'other', 1, bytes],
      [elsewhere, 'n', 1, bytes],
      [keyed, 'n', 1, bytes.map((byte, i) => (i === 20 ? byte ^ 1 : byte))],
      [keyed, 'n', 1, bytes.subarray(0, 12)],
      [keyed, 'n', 2, bytes],
    ]) {
      await records.log.commit({ appends: [{ key: ['value', 'c', name], timestamp, bytes: stored }] });
      await expect(records.values.get('c', name)).rejects.toThrow(DamageError);
    }
  });
}
