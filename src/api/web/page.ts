import { createHash, randomBytes } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { UnavailableError } from '../../model/errors.js';
import type { Route } from '../http/route.js';

const BUNDLE = new URL('../../../dist/web/', import.meta.url);
const ASSETS = ['app.js', 'style.css', 'icon.svg', 'licenses.txt'];

/** The page may call its own server and no other, run no script but its own, and turn no text into markup. */
const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "connect-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
  // Chromium keeps the colour of text that is typed over in a style attribute of its own making.
  "style-src-attr 'unsafe-inline'",
].join('; ');

const HEADERS = { 'X-Content-Type-Options': 'nosniff', 'Referrer-Policy': 'same-origin', 'Cache-Control': 'no-cache' };

/** The web page's files. They are the same on every server, so they need no token. */
export function pageRoutes(): Route[] {
  const home: Route['handle'] = async (_request, response) => {
    const nonce = randomBytes(16).toString('base64');
    const page = (await readBundled('index.html')).toString().replace('NONCE', nonce);
    const policy = `${POLICY}; style-src 'self' 'nonce-${nonce}'`;
    response
      .set({ ...HEADERS, 'Content-Security-Policy': policy })
      .type('html')
      .send(page);
  };
  return [{ method: 'get', path: '/', scope: 'open', handle: home }, ...ASSETS.map(assetRoute)];
}

function assetRoute(name: string): Route {
  let loading: ReturnType<typeof loadAsset> | undefined;
  const handle: Route['handle'] = async (request, response) => {
    const { plain, zipped, tag } = await (loading ??= loadAsset(name)).catch((error: unknown) => {
      loading = undefined;
      throw error;
    });
    const zips = request.acceptsEncodings('gzip', 'identity') === 'gzip';
    response.set({ ...HEADERS, ETag: tag, ...(zips && { 'Content-Encoding': 'gzip' }) }).vary('Accept-Encoding');
    response.type(name).send(zips ? zipped : plain);
  };
  return { method: 'get', path: `/assets/${name}`, scope: 'open', handle };
}

async function loadAsset(name: string): Promise<{ plain: Buffer; zipped: Buffer; tag: string }> {
  const plain = await readBundled(name);
  const tag = `W/"${createHash('sha256').update(plain).digest('base64url')}"`;
  return { plain, zipped: await promisify(gzip)(plain), tag };
}

function readBundled(name: string): Promise<Buffer> {
  return readFile(new URL(name, BUNDLE)).catch((cause: unknown) => {
    throw new UnavailableError(`the web page's ${name} cannot be read; \`npm run build\` makes it`, { cause });
  });
}
