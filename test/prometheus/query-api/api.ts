import { afterAll } from 'vitest';
import { resolveSettings } from '../../../src/server/settings/configuration.js';
import { openHttp } from '../../../src/server/listeners/http-listener.js';
import { remoteWrite } from '../../support/remote-write.js';
import { ask } from '../../support/server.js';
import { engineOn, openStore } from '../../support/store.js';

const listeners = [];
afterAll(() => Promise.all(listeners.map((listener) => listener.close())));

/** A form from an object, in which a list stands for a repeated parameter. */
export function formOf(parameters = {}) {
  const pairs = Object.entries(parameters).flatMap(([name, values]) => [values].flat().map((value) => [name, value]));
  return new URLSearchParams(pairs);
}

/** Calls the API of the server at `url`. */
export function client({ url }) {
  const call = async (path, init) => {
    const { status, text } = await ask({ url }, `/api/v1/${path}`, init);
    return { status, text, body: text === '' ? undefined : JSON.parse(text) };
  };
  const get = (path, parameters, init) => call(`${path}?${formOf(parameters)}`, init);
  const post = (path, parameters, init) => call(path, { method: 'POST', body: formOf(parameters), ...init });
  const data = async (path, parameters) => {
    const { status, text, body } = await get(path, parameters);
    if (status !== 200) throw new Error(`${status} ${text}`);
    return body.data;
  };
  return { url, call, get, post, data };
}

export async function write(server, series, options) {
  const { status, text } = await remoteWrite(server, series, options);
  if (status !== 204) throw new Error(`${status} ${text}`);
}

/** The HTTP listener in this process, over a store in memory. `reader` stands in for the store when it is read. */
export async function openApi(series = [], { reader, ...settings } = {}) {
  const engine = engineOn(await openStore());
  if (reader) engine.reader = reader;
  const reported = [];
  const log = { debug() {}, warn() {}, error: (error) => reported.push(error) };
  const context = { engine, settings: { ...resolveSettings(), ...settings }, log };
  listeners.push(await openHttp({ host: '127.0.0.1', port: 0 }, context));
  const api = { ...client({ url: `http://127.0.0.1:${listeners.at(-1).address.port}` }), engine, reported };
  if (series.length > 0) await write(api, series);
  return api;
}

/** A sample of 1 for each label set. */
export function seriesAt(timestamp, ...labelSets) {
  return labelSets.map((labels) => ({ labels, samples: [[timestamp, 1]] }));
}
