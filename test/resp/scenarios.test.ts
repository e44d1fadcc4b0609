import { beforeAll, describe, test } from 'vitest';
import { hasShared } from '../support/requirements.js';
import { connect, serveResp } from './client.js';
import { asPipeline, checkScenario, FOLDER, oneByOne, readScenarios } from './scenarios.js';

describe.runIf(hasShared(FOLDER))('the scenarios recorded from RedisTimeSeries', () => {
  let server;
  beforeAll(async () => void (server = await serveResp()));

  test.each([
    ['one command at a time', oneByOne],
    ['as one pipeline', asPipeline],
  ])('%s', async (_manner, play) => {
    for (const scenario of readScenarios()) await checkScenario(scenario, [await connect(server)], play);
  });
});
