import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';
import { afterAll, expect, onTestFinished } from 'vitest';
import { hasProgram } from './requirements.js';

export const hasBrowser = hasProgram('chromium', 'chromium');

export const executablePath = process.env.PATH.split(delimiter)
  .map((folder) => join(folder, 'chromium'))
  .find(existsSync);

let launching;
afterAll(async () => (await launching)?.close());

/**
 * A new tab at `url`, in a profile of its own. The test fails if the page throws, breaks its content security policy,
 * opens a dialog, or asks for anything outside the folder of that URL.
 */
export async function openPage(url, options = {}) {
  const browser = await (launching ??= chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] }));
  const page = await browser.newPage({ viewport: { width: 1200, height: 800 }, timezoneId: 'UTC', ...options });
  page.setDefaultTimeout(90_000);
  const faults = [];
  page.on('pageerror', (error) => faults.push(error.stack));
  page.on('dialog', (dialog) => faults.push(`dialog: ${dialog.message()}`));
  page.on(
    'console',
    (message) => /Content.Security.Policy|Trusted/i.test(message.text()) && faults.push(message.text()),
  );
  page.on('request', (request) => request.url().startsWith(new URL('.', url).href) || faults.push(request.url()));
  onTestFinished(async () => {
    await page.context().close();
    expect(faults).toEqual([]);
  });
  await page.goto(url);
  return page;
}

/** The text of each cell, row by row. */
export function cellsOf(locator) {
  return locator
    .locator('tbody tr')
    .evaluateAll((rows) => rows.map((row) => [...row.cells].map((cell) => cell.textContent)));
}
