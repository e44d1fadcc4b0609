import { pipeline } from 'node:stream/promises';
import { InputError, quote } from '../../model/errors.js';
import { parseRange } from '../../model/instant.js';
import { parseSelector } from '../../model/selector.js';
import type { SeriesReader } from '../../model/series-reader.js';
import { adviceAmong } from '../../model/suggestion.js';
import { listBlocks, type Extract } from '../../query/extract.js';
import { JSON_LINES_TYPE, spellBlock } from '../../receivers/json-lines/block.js';
import { QueryQueue } from '../http/query-queue.js';
import { parametersOf, type Route } from '../http/route.js';
import { EXPORT_PATH } from './protocol.js';

const PARAMETERS = ['match[]', 'from', 'to'];
const WRITE_LENGTH = 1 << 16;
/** An export takes as long as it takes, but one whose client has stopped reading holds on to files. */
const SILENCE_MS = 3_600_000;

export function exportRoute(reader: SeriesReader, maxConcurrent: number): Route {
  // Not the queue of queries, which long exports would hold up.
  const queue = new QueryQueue(maxConcurrent);
  const handle: Route['handle'] = async (request, response) => {
    const extract = readExtract(parametersOf(request));
    const leaving = new AbortController();
    const { signal } = leaving;
    response.setTimeout(SILENCE_MS).once('close', () => leaving.abort());

    async function* writes(): AsyncGenerator<string> {
      let text = '';
      for await (const block of listBlocks(reader, extract, signal)) {
        if ((text += spellBlock(block)).length < WRITE_LENGTH) continue;
        yield text;
        text = '';
      }
      yield text;
    }
    const send = async (): Promise<void> => {
      const pieces = writes();
      try {
        // Until the first piece, a failure can still have a status. After it, only the cut connection tells.
        const first = await pieces.next();
        response.type(JSON_LINES_TYPE).set('X-Content-Type-Options', 'nosniff').write(first.value);
        await pipeline(pieces, response);
      } finally {
        await pieces.return(undefined);
      }
    };
    await queue.run(send, signal).catch((error: unknown) => {
      if (!isDeparture(error)) throw error;
    });
  };
  return { method: 'get', path: EXPORT_PATH, scope: 'read', handle };
}

function isDeparture(error: unknown): boolean {
  // A pipeline joins the errors of its two ends.
  if (error instanceof AggregateError) return error.errors.every(isDeparture);
  const { name, code } = error as NodeJS.ErrnoException;
  return name === 'AbortError' || code === 'ERR_STREAM_PREMATURE_CLOSE' || code === 'ERR_STREAM_UNABLE_TO_PIPE';
}

function readExtract(parameters: URLSearchParams): Extract {
  const unknown = [...parameters.keys()].find((name) => !PARAMETERS.includes(name));
  if (unknown !== undefined) {
    throw new InputError(`${quote(unknown)} is not a parameter${adviceAmong(unknown, PARAMETERS, 'parameters')}`);
  }
  const [from, to] = (['from', 'to'] as const).map((end) => {
    const [text, another] = parameters.getAll(end);
    if (another !== undefined) throw new InputError(`${end} is given more than once`);
    return text;
  });
  return { selectors: parameters.getAll('match[]').map(parseSelector), range: parseRange(from, to) };
}
