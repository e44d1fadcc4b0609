import { beforeAll, describe, expect, test } from 'vitest';
import { cellsOf, hasBrowser, openPage } from '../support/browser.js';
import { eventually } from '../support/programs.js';
import { ask, serve } from '../support/server.js';

const START = Date.UTC(2026, 0, 5, 10);
const HOUR = { from: '2026-01-05T10:00:00.000Z', to: '2026-01-05T11:00:00.000Z' };
const MARKUP = '<img/src/onerror=alert(1)><b>';
const tagged = MARKUP.replace('=', '\\=');

let server;
const open = (place, options) => openPage(`${server.url}/?${new URLSearchParams({ ...HOUR, ...place })}`, options);
const placeOf = (page) => Object.fromEntries(new URL(page.url()).searchParams);
const press = (page, name) => page.getByRole('button', { name, exact: true }).click();
const rowsOf = (page) => cellsOf(page.getByRole('table', { name: 'Series' }));
const shows = (page, rows) =>
  eventually(async () => expect((await rowsOf(page)).map((cells) => [cells[0], cells.at(-1)])).toEqual(rows));

/** How many of the chart's pixels are near a colour. */
const inkOf = (page, colour) =>
  page.locator('canvas').evaluate((canvas, rgb) => {
    const { data } = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    let count = 0;
    for (let at = 0; at < data.length; at += 4) {
      if (data[at + 3] > 128 && rgb.every((part, i) => Math.abs(data[at + i] - part) < 8)) count++;
    }
    return count;
  }, colour);
const [FIRST_LINE, SECOND_LINE, EVENT] = [
  [20, 163, 148],
  [232, 131, 58],
  [122, 79, 201],
];

describe.runIf(hasBrowser)('Explore', () => {
  beforeAll(async () => {
    server = await serve();
    const lines = Array.from({ length: 61 }, (_, minute) =>
      [
        `cpu,dc=eu,host=a value=${minute}`,
        'cpu,dc=eu,host=b value=100',
        'cpu,dc=us,host=c value=7',
        'disk.free value=5',
        `${MARKUP},${tagged}=${tagged} value=1`,
      ].map((line) => `${line} ${START + minute * 60_000}`),
    );
    const many = Array.from({ length: 3000 }, (_, i) => `many,id=n${i} value=${i} ${START + i * 1000}`);
    const body = [...lines.flat(), ...many].join('\n');
    expect((await ask(server, '/write?precision=ms', { method: 'POST', body })).status).toBe(204);
    await ask(server, '/write', { method: 'POST', body: MARKUP });
    for (const [name, minute, value] of [
      ['deploys', 30, { title: 'Deploy', text: 'v2' }],
      [MARKUP, 45, MARKUP],
    ]) {
      const body = JSON.stringify([{ timestamp: START + minute * 60_000, value }]);
      const headers = { 'content-type': 'application/json' };
      await ask(server, `/api/v1/timelines/${encodeURIComponent(name)}`, { method: 'POST', headers, body });
    }
  });

  test('a query is completed and run by keyboard alone', async () => {
    const page = await open({});
    const editor = page.getByRole('textbox', { name: 'PromQL query' });
    await editor.waitFor();
    for (let i = 0; i < 20 && !(await editor.evaluate((one) => one === document.activeElement)); i++) {
      await page.keyboard.press('Tab');
    }
    // While newer completions are on their way, the old ones show and cannot be taken.
    const offered = page.locator('.cm-tooltip-autocomplete:not(.cm-tooltip-autocomplete-disabled) li');
    const complete = async (typed, first) => {
      await page.keyboard.type(typed);
      await eventually(async () => expect(await offered.first().textContent()).toBe(first));
      await page.keyboard.press('Tab');
    };
    await complete('cp', 'cpu');
    await complete('{ho', 'host');
    await complete('="b', 'b');
    await page.keyboard.press('End');
    await complete(' + on() disk.f', 'disk.free');
    await page.keyboard.press('Enter');
    await shows(page, [['{}', '105']]);
    expect(placeOf(page).q).toBe('cpu{host="b"} + on() {"disk.free"}');
    await page.keyboard.press('Tab');
    expect(await page.locator(':focus').textContent()).toBe('Run');
  });

  test('the chart draws each series, tells its value, and the legend picks one out', async () => {
    const page = await open({ q: 'sum by (dc) (cpu)' });
    await eventually(async () =>
      expect(await rowsOf(page)).toEqual([
        ['{dc="eu"}', '100', '160', expect.stringMatching(/^129\.5/), '160'],
        ['{dc="us"}', '7', '7', '7', '7'],
      ]),
    );
    expect(await inkOf(page, FIRST_LINE)).toBeGreaterThan(500);
    const { width, height } = await page.locator('.u-over').boundingBox();
    await page.locator('.u-over').hover({ position: { x: width / 4, y: height - 20 } });
    await eventually(async () =>
      expect(await page.locator('.tip').textContent()).toMatch(/^2026-01-05 10:1.*"us"\}7$/),
    );
    await press(page, '{dc="us"}');
    await eventually(async () => expect(await inkOf(page, FIRST_LINE)).toBe(0));
    expect(await inkOf(page, SECOND_LINE)).toBeGreaterThan(500);
  });

  test('the builder filters, aggregates, groups and reduces, and Back undoes each step', async () => {
    const page = await open({});
    await press(page, 'Builder');
    const enter = async (label, text) => {
      await page.getByLabel(label, { exact: true }).pressSequentially(text);
      await page.keyboard.press('Enter');
    };
    await enter('Metric', 'cpu');
    await page.getByLabel('Filter').focus();
    await page.locator('option[value="dc=eu"]').waitFor({ state: 'attached' });
    await enter('Filter', 'host!=c');
    await page.getByLabel('Aggregation').selectOption('max');
    await enter('Bucket', '1d');
    await enter('Group by', 'dc');
    await shows(page, [['avg(cpu){dc="eu"}', '80']]);
    await page.getByLabel('Reduce').selectOption('sum');
    await shows(page, [['sum(cpu){dc="eu"}', '160']]);
    await press(page, 'Remove host!=c');
    const whole = [
      ['sum(cpu){dc="eu"}', '160'],
      ['sum(cpu){dc="us"}', '7'],
    ];
    await shows(page, whole);
    await page.reload();
    await shows(page, whole);
    await page.goBack();
    await page.goBack();
    await shows(page, [['avg(cpu){dc="eu"}', '80']]);
    expect(await page.getByLabel('Reduce').inputValue()).toBe('');
    await page.goForward();
    await shows(page, [['sum(cpu){dc="eu"}', '160']]);
  });

  test('the range is dragged, moved and typed, in the browser’s zone', async () => {
    const page = await open({ q: 'cpu{host="a"}' }, { timezoneId: 'Asia/Tokyo' });
    const { x, y, width } = await page.locator('.u-over').boundingBox();
    await page.mouse.move(x + width / 4, y + 50);
    await page.mouse.down();
    await page.mouse.move(x + width * 0.51, y + 50, { steps: 2 });
    await page.mouse.up();
    await shows(page, [['cpu{dc="eu",host="a"}', '30']]);
    expect(Math.abs(Date.parse(placeOf(page).from) - START - 15 * 60_000)).toBeLessThan(10_000);
    await page.goBack();
    await press(page, 'Earlier');
    await eventually(() => expect(placeOf(page).to).toBe('2026-01-05T10:30:00.000Z'));

    await page.getByText('2026-01-05 18:30:00 to 19:30:00').click();
    await page.getByLabel('To', { exact: true }).fill('2026-01-05 18:00');
    await press(page, 'Apply');
    expect(await page.getByRole('alert').textContent()).toContain('start before it ends');
    await page.getByLabel('To', { exact: true }).fill('2026-01-05 19:10');
    await press(page, 'Apply');
    await shows(page, [['cpu{dc="eu",host="a"}', '10']]);
    await page.getByTitle('Time range').click();
    await press(page, 'Last 5 minutes');
    await page.getByText('No series has points in this range').waitFor();
    expect(placeOf(page)).toEqual({ q: 'cpu{host="a"}', from: 'now-5m' });
  });

  test('timeline events are marked and listed, and can be switched off', async () => {
    const page = await open({ q: 'cpu' });
    await page.getByText('2 events').click();
    expect(await cellsOf(page.locator('.events'))).toEqual([
      ['2026-01-05 10:45:00', MARKUP, MARKUP],
      ['2026-01-05 10:30:00', 'deploys', 'Deploy: v2'],
    ]);
    const { width } = await page.locator('.u-over').boundingBox();
    await page.locator('.u-over').hover({ position: { x: width / 2, y: 100 } });
    await page.locator('.tip').getByText('Deploy: v2').waitFor();
    expect(await inkOf(page, EVENT)).toBeGreaterThan(100);
    await press(page, 'deploys');
    await press(page, MARKUP);
    await eventually(async () => expect(await inkOf(page, EVENT)).toBe(0));
    expect(new URL(page.url()).searchParams.getAll('hide')).toEqual(['deploys', MARKUP]);
  });

  test('markup in names, labels and refused lines stays text', async () => {
    const page = await open({});
    const isText = async () => expect(await page.locator('main img, main b:not(.tip b)').count()).toBe(0);
    await page.getByRole('link', { name: MARKUP }).click();
    await shows(page, [[`"${MARKUP}"{"${MARKUP}"="${MARKUP}"}`, '1']]);
    await isText();
    await press(page, 'Table');
    await page.getByRole('columnheader', { name: MARKUP }).waitFor();
    await isText();
    await page.getByRole('link', { name: 'Status' }).click();
    await page.getByRole('region', { name: 'Refused lately' }).getByText(MARKUP).waitFor();
    await page
      .getByText(`${MARKUP}=${MARKUP}`)
      .or(page.getByRole('link', { name: MARKUP }))
      .first()
      .waitFor();
    await isText();
  });

  test('thousands of series come in portions, and can be sorted and searched', async () => {
    const page = await open({ mode: 'builder', metric: 'many' });
    await page.getByText('These are the first 200 series').waitFor();
    await press(page, 'Load up to 5,000');
    await page.getByText('50 of 3,000 rows').waitFor();
    await press(page, 'Last');
    expect((await rowsOf(page))[0][0]).toBe('many{id="n2999"}');
    await page.getByLabel('Find a series').fill('N1234');
    await shows(page, [['many{id="n1234"}', '1,234']]);
  });

  test('a mistake is explained, and a range vector shows its samples', async () => {
    const page = await open({ q: 'sum(cpu' });
    expect(await page.getByRole('alert').textContent()).toContain('1:8: parse error');
    await page.getByRole('textbox').fill('cpu{host="a"}[150s]');
    await press(page, 'Run');
    await eventually(async () =>
      expect(await rowsOf(page)).toEqual([['cpu{dc="eu",host="a"}', '58', '60', '59', '60']]),
    );
    await page.goto(`${server.url}/?q=cpu&from=soon&view=nowhere`);
    expect(await page.getByRole('alert').textContent()).toContain('"soon" is not a time');
  });

  test('text that the browser itself types over a coloured selection breaks no policy', async () => {
    const page = await open({ q: 'sum(cpu)' });
    await page.getByRole('textbox').evaluate((editor) => {
      editor.focus();
      getSelection().selectAllChildren(editor);
      document.execCommand('insertText', false, 'max(cpu)');
    });
    await eventually(async () => expect(await page.getByRole('textbox').textContent()).toBe('max(cpu)'));
    await press(page, 'Run');
    await shows(page, [['{}', '100']]);
  });

  test('the theme follows the system until it is chosen, and a phone needs no sideways scrolling', async () => {
    const page = await open({ q: 'cpu' }, { colorScheme: 'dark', viewport: { width: 340, height: 700 } });
    const isDark = () => page.evaluate(() => parseInt(getComputedStyle(document.body).backgroundColor.slice(4)) < 50);
    expect(await isDark()).toBe(true);
    await press(page, 'Switch between light and dark');
    const views = {
      'q=cpu': 'canvas',
      'q=cpu&show=table': 'td',
      'mode=builder&metric=cpu': 'canvas',
      'view=status': '.share',
      'view=send': 'code',
    };
    for (const [place, sign] of Object.entries(views)) {
      await page.goto(`${server.url}/?${place}&${new URLSearchParams(HOUR)}`);
      await page.locator(sign).first().waitFor();
      expect([place, await isDark(), await page.evaluate(() => document.documentElement.scrollWidth)]).toEqual([
        place,
        false,
        340,
      ]);
    }
    await page.goto(`${server.url}/?q=cpu&show=table&${new URLSearchParams(HOUR)}`);
    const { x, width } = await page.getByRole('cell', { name: '100', exact: true }).last().boundingBox();
    expect(x + width).toBeLessThan(340);
  });
});
