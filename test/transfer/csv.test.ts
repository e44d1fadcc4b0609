import { gzipSync } from 'node:zlib';
import { parse } from 'csv-parse/sync';
import { describe, expect, test } from 'vitest';
import { readRows } from '../../src/cli/transfer/csv/rows.js';
import { read } from './reading.js';

const LONG = `time,metric,room,value
2026-01-05T10:00:00Z,heat,Küche €,1234.5
2026-01-15T22:30:00Z,heat,hall,-0.25
`;
const SAMPLES = ['heat{room="Küche €"} 2026-01-05T10:00:00Z 1234.5', 'heat{room="hall"} 2026-01-15T22:30:00Z -0.25'];

const utf16 = (text) => Buffer.from(text, 'utf16le');
const windows1252 = (text) => Buffer.from(text.replaceAll('€', '\x80'), 'latin1');
const withTimes = (first, second, header = 'time') =>
  LONG.replace('time', header)
    .replace(/2026-01-05\S+?Z/, first)
    .replace(/2026-01-15\S+?Z/, second);
const withValue = (value, other) => LONG.replaceAll(',', ';').replace('1234.5', value).replace('-0.25', other);

test.each([
  ['clean', LONG],
  ['gzip', gzipSync(LONG)],
  ['CRLF and a byte-order mark', `\ufeff${LONG.replaceAll('\n', '\r\n')}`],
  ['CR', LONG.replaceAll('\n', '\r')],
  ['UTF-16', utf16(`\ufeff${LONG.replaceAll(',', '\t')}`)],
  ['UTF-16, big-endian and unmarked', utf16(LONG).swap16()],
  ['Windows-1252', windows1252(LONG)],
  ['bars', LONG.replaceAll(',', '|')],
  ['a sep line', `sep=~\n${LONG.replaceAll(',', '~')}`],
  ['titles', `Report "Q1,,,\nDate,2026-02-01\nTime zone,UTC\n\n${LONG}`],
  ['empty rows and columns', LONG.replaceAll('\n', ',,\n,,,,,\n\n')],
  ['an index column', LONG.replace(/^(?=.)/gm, (_, at) => (at === 0 ? ',' : `${at},`))],
  ['padding', LONG.replaceAll(',', '  , ').replaceAll('\n', ' \n')],
  ['quotes', LONG.replace(/[^,\n]+/g, '"$&"')],
  ['capitals', LONG.replace('time,metric,room,value', 'TIME,Metric,Room,VALUE')],
  ['a repeated header and a comment', LONG.replace('5\n', '5\n# more\ntime,metric,room,value\n')],
  ['wide', 'Date;Room;Heat\n2026-01-05 10:00;Küche €;1234,5\n2026-01-15 22:30;hall;-0,25'],
  [
    'series as headers',
    'Time,"heat{room=""Küche €""}","heat{room=""hall""}"\n1767607200000,1234.5,\n1768516200000,,-0.25',
  ],
  ['decimal commas', withValue('1234,5', '-0,25')],
  ['points for thousands', withValue('1.234,5', '−0,25')],
  ['commas for thousands', withValue('1,234.50', '(0.25)')],
  ['spaces for thousands', withValue('1\u202f234,5', '-,25')],
  ['apostrophes for thousands', withValue("1'234.5", '-2.5E-1')],
  ['full-width digits and a closing minus', withValue('１２３４．５', '0.25-')],
  ['a row of units', LONG.replace('value\n', 'value\nUTC,,,°C\n')],
  ['day first', withTimes('05/01/2026 10:00', '15/01/2026 22:30')],
  ['dots', withTimes('5.1.2026 10:00:00', '15.1.2026 22:30:00')],
  ['month first', withTimes('1/5/26 10:00 AM', '1/15/26 10:30 PM')],
  ['month names', withTimes('"Monday, January 5th, 2026 at 10:00"', '15-Jan-26 22:30')],
  ['other languages', withTimes('5. Januar 2026 10:00', '15 janv. 2026 22:30')],
  ['offsets', withTimes('Mon Jan 05 2026 11:00:00 GMT+0100 (CET)', '15/Jan/2026:17:30:00 -0500')],
  ['compact times', withTimes('20260105T100000Z', '20260115T233000+0100')],
  ['compact digits', withTimes('20260105100000', '20260115223000')],
  ['seconds', withTimes('1767607200', '1768516200.0')],
  ['microseconds', withTimes('1767607200000000', '1768516200000999')],
  ['nanoseconds', withTimes('1767607200000000000', '1768516200000999999')],
  ['a date and a time', withTimes('2026-01-05,10:00', '2026-01-15,22:30:00', 'Date,Time')],
  ['a zone in the header', withTimes('2026-01-05 11:00', '2026-01-15 23:30', 'Time (Europe/Madrid)')],
  ['a column of zones', withTimes('2026-01-05 11:00,Europe/Oslo', '2026-01-15 22:30,UTC', 'time,tz')],
  ['an unknown name for the time', withTimes('2026-01-05 10:00', '2026-01-15 22:30', 'Gemessen am')],
])('the same samples come of a file with: %s', async (_, content) => {
  expect(await read('unnamed', content)).toMatchObject({ samples: SAMPLES, problems: 0 });
});

describe.each([
  [
    withTimes('05/01/2026', '06/01/2026'),
    'line 2: "05/01/2026" can be read as several dates',
    '--date-order dmy',
    '2026-01-05T00:00:00Z',
  ],
  [withTimes('15/01/2026', '01/15/2026'), 'line 3: "01/15/2026" is in another order', '--date-order dmy', '2026-01-15'],
  [
    withTimes('46027.25', '46037'),
    'the time "46027.25" does not show its unit',
    '--time-unit excel',
    '2026-01-05T06:00:00Z',
  ],
  [withTimes('1767607200000', '1768516200'), 'seems to have another unit', '--time-unit ms', '2026-01-05T10:00:00Z'],
  [withTimes('202601051000', '202601152230'), 'may be a date', '--date-order ymd', '2026-01-05T10:00:00Z'],
  [
    withTimes('2026-01-05 04:00 CST', '2026-01-15'),
    'several zones share',
    '--time-zone America/Chicago',
    '2026-01-05T10:00:00Z',
  ],
  [withValue('1.234', '7'), 'line 2: "1.234" may have decimals or thousands', '--decimal comma', 'Z 1234'],
  [LONG.replace('1234.5', '"1,234"').replace('-0.25', '7'), 'decimals or thousands', '--decimal comma', 'Z 1.234'],
  [withValue('1,5', '2.5'), 'line 3: "2.5" has another decimal mark than "1,5" on line 2', '--decimal comma', 'Z 1.5'],
  ['time,value\n2026-01-05,1', 'no column names the metric', '--metric heat', 'heat 2026'],
  [
    'time,sensor_id,heat\n2026-01-05,7,1',
    'may hold values or identifiers',
    '--label-column sensor_id',
    'heat{sensor_id="7"}',
  ],
  [
    'time,floor,heat\n2026-01-05,1,1.5\n2026-01-05,2,2.5',
    'tells apart the rows',
    '--label-column floor',
    'heat{floor="1"}',
  ],
  ['time,heat,load\n2026-01-05,1,12%', 'line 2: the column "load" holds "12%"', '--skip-column load', 'heat 2026'],
  ['time,heat,sent\n2026-01-05,1,2026-01-06', 'the column "sent" holds', '--skip-column sent', 'heat 2026-01-05'],
  [
    Buffer.concat([Buffer.from(LONG), windows1252(LONG)]),
    'line 5: it is not UTF-8, though line 2 is',
    '--encoding windows-1252',
    'Küche €',
  ],
])('an ambiguity', (content, message, flag, result) => {
  test(`is named, and settled by its flag: ${message}`, async () => {
    await expect(read('a.csv', content)).rejects.toThrow(message);
    await expect(read('a.csv', content)).rejects.toThrow(flag.split(' ')[0]);
    expect((await read('a.csv', content, flag.split(' '))).samples.join()).toContain(result);
  });
});

test('the last row of a large file tells how the first is meant', async () => {
  const content = `time;room;heat\n${'01/02/2026;a;1.234\n'.repeat(20_000)}13/02/2026;Küche;0,5\n`;
  const { samples, notes } = await read('a.csv', windows1252(content), ['--value-column', 'heat']);
  expect([...new Set(samples)]).toEqual([
    'heat{room="Küche"} 2026-02-13T00:00:00Z 0.5',
    'heat{room="a"} 2026-02-01T00:00:00Z 1234',
  ]);
  expect(notes).toEqual([
    'a.csv: line 20002 is not UTF-8, so the file is read as Windows-1252; --encoding names another',
    'a.csv: times without an offset are read as UTC; --time-zone names another zone',
    'a.csv: metrics: heat; labels: room',
  ]);
});

test('an hour that came twice needs a flag, and one that never came is refused', async () => {
  const rows = ['03-29 02:30', '10-25 02:00', '10-25 02:30', '10-25 02:00', '10-25 02:30'];
  const content = `time,a,b\n${rows.map((time, i) => `2026-${time},${i},\n`).join('')}`;
  const madrid = (...flags) => read('a.csv', content, ['--time-zone', 'Europe/Madrid', ...flags]);
  await expect(madrid()).rejects.toThrow(
    'line 3: "2026-10-25 02:00" came twice, as clocks went back: settle it with --repeated-hour',
  );
  const times = async (which) =>
    (await madrid('--repeated-hour', which)).rows.map(({ time }) => new Date(time).toJSON().slice(11, 16)).join();
  expect(await times('earlier')).toBe('00:00,00:30,00:00,00:30');
  expect(await times('later')).toBe('01:00,01:30,01:00,01:30');
  expect(await times('in-order')).toBe('00:00,00:30,01:00,01:30');
  expect((await madrid('--repeated-hour', 'later')).notes).toContain(
    'a.csv, line 2: "2026-03-29 02:30" never came in Europe/Madrid, as clocks went forward',
  );
});

test('bad rows are named by their lines, and the good ones are kept', async () => {
  const rows = [
    '2026-01-05,a,"two\r\nlines",1',
    '2026-02-30,a,b,1',
    '2026-01-05,a,b,1,5',
    '2026-01-05,a,b,high',
    '2026-01-05,,b,1',
    '2026-01-05,a',
    '1.76761E+12,a,b,1',
    '2026-01-05,a,b,n/a',
  ];
  const { samples, notes } = await read('a.csv', `Title\r\ntime,metric,room,value\r\n${rows.join('\r\n')}`);
  expect(samples).toHaveLength(1);
  expect(notes.filter((note) => !note.startsWith('a.csv:'))).toEqual([
    'a.csv, line 5: "2026-02-30" is not a time such as 2026-01-05 10:00:00',
    'a.csv, line 6: it has 5 cells, and the header has 4',
    'a.csv, line 7: "high" under "value" is not a number',
    'a.csv, line 8: it has no metric name',
    'a.csv, line 9: it has 2 cells, and the header has 4',
    'a.csv, line 10: the time "1.76761E+12" has lost its last digits: have the spreadsheet save it as a whole number',
    'warning: left out above the header: 1 line',
    'warning: left out, since they say that there is no value: 1 cell',
  ]);
});

test.each([
  [`${LONG}2026-01-05,a,"open,1\n2026-01-06,a,b,1\n`, [], 'line 4: a quote is never closed'],
  ['time,a,b\n2026-01-05,1,2\ntime,b,a\n2026-01-06,1,2', [], 'line 3 begins a table with other columns'],
  ['2026-01-05,1\n2026-01-06,2\n', [], 'it has no header with a column of times'],
  ['time,a,A\n2026-01-05,1.5,2.5\n', [], 'two columns are called "a"'],
  [LONG, ['--skip-column', 'rom'], '"rom" is not a column; did you mean room?'],
  [LONG, ['--match', 'a'], '--match is for prometheus, and this source is csv'],
  ['PK\x03\x04', [], 'it is a workbook or a zip file'],
  [gzipSync(LONG).subarray(0, 50), [], 'its gzip is damaged or cut short'],
])('a file that cannot be read says why: %#', async (content, flags, message) => {
  await expect(read('a.csv', content, flags)).rejects.toThrow(message);
});

const AT = '2026-01-15T08:30:00Z';

test.each([
  ['a French time of day', 'Date;Heure;Chaleur\n15/01/2026;08h30;1,5', [], `chaleur ${AT} 1.5`],
  ['a Finnish one', 'Aika;Lämpö\n15.1.2026 8.30;1,5', [], `lämpö ${AT} 1.5`],
  ['a Korean one', '날짜,온도\n2026-01-15 오후 3:00,1.5', [], '온도 2026-01-15T15:00:00Z 1.5'],
  ['a date in parts', 'Year,Month,Day,Hour,Minute,Rain\n2026,1,15,8,30,1.5', [], `rain ${AT} 1.5`],
  ['an offset in any header', '"Begin, GMT-05:00",heat\n2026-01-15 03:30,1.5', [], `heat ${AT} 1.5`],
  ['prices', `Date,Close,Cost\n${AT},"$1,187.50",($0.25)`, [], `close ${AT} 1187.5|cost ${AT} -0.25`],
  ['prices in euros', `Datum;Kurs\n${AT};1.187,50\u00a0€`, [], `kurs ${AT} 1187.5`],
  ['marks for no value', `Date,a\n2026-01-01,.\n2026-01-02,#DIV/0!\n2026-01-03,unavailable\n${AT},1`, [], `a ${AT} 1`],
  ['a total', `Datum;Gas\n${AT};1,5\nSumme;1,5`, [], `gas ${AT} 1.5`],
  ['two rows of units', `TIMESTAMP,Air,Soil\nTS,Deg C,V\n,Avg,Avg\n${AT},1.5,2.5`, [], `air ${AT} 1.5|soil ${AT} 2.5`],
  [
    'prices by ticker',
    `Price,Close,Close\nTicker,A,B\nDate,,\n${AT},1.5,2.5`,
    [],
    `close{ticker="A"} ${AT} 1.5|close{ticker="B"} ${AT} 2.5`,
  ],
  ["Grafana's table", `Time,__name__,code,Value #A\n${AT},hits,200,5`, [], `hits{code="200"} ${AT} 5`],
  ['one series, renamed', `Time,"up{job=""a""}"\n${AT},1`, ['--metric', 'b'], `b{job="a"} ${AT} 1`],
  ['names that are no quantities', `time,class,hits\n${AT},5xx,1`, [], `hits{class="5xx"} ${AT} 1`],
  ['inches', `time,pipe,flow\n${AT},12" wide,1`, [], `flow{pipe="12\\" wide"} ${AT} 1`],
])('a download with %s', async (_, content, flags, samples) => {
  expect(await read('a.csv', content, flags)).toMatchObject({ samples: samples.split('|'), problems: 0 });
});

test.each([
  [`Time,Busy,Load\n${AT},12.5%,3`, 'holds "12.5%"', '--value-column Busy', `busy ${AT} 12.5|load ${AT} 3`],
  [`Date,Vol,Price\n${AT},82.49M,3`, 'holds "82.49M"', '--skip-column Vol', `price ${AT} 3`],
  [
    `Time,"{job=""a""}","{job=""b""}"\n${AT},1,0`,
    'no metric',
    '--metric up',
    `up{job="a"} ${AT} 1|up{job="b"} ${AT} 0`,
  ],
  ['Time (CET),a\n2026-01-15 09:30,1', '"Time (CET)" names its zone', '--time-zone +01:00', `a ${AT} 1`],
  [Buffer.from(`time,\xe2\xe5\xf1\n${AT},1`, 'latin1'), 'nor Western text', '--encoding windows-1251', `вес ${AT} 1`],
  [
    'Fecha;Hora;kWh\n15/01/2026;24;0,5',
    'may hold the time of day',
    '--time-column Fecha --time-column Hora',
    'kWh 2026-01-16T00:00:00Z 0.5',
  ],
  [`time,MPRN,use\n${AT},10012345678,1`, 'or identifiers', '--skip-column MPRN', `use ${AT} 1`],
  [`Start,End,use\n${AT},2026-01-16,1`, 'holds times as well', '--skip-column End', `use ${AT} 1`],
])('a download that needs a flag: %#', async (content, message, flags, samples) => {
  await expect(read('a.csv', content)).rejects.toThrow(message);
  await expect(read('a.csv', content)).rejects.toThrow(flags.split(' ')[0]);
  expect(await read('a.csv', content, flags.split(' '))).toMatchObject({ samples: samples.split('|'), problems: 0 });
});

test('units that differ are not left off, and all columns in doubt are named at once', async () => {
  const content = 'Time,Mem,Busy\n2026-01-15,980 MiB,1%\n2026-01-16,1.2 GiB,2%';
  await expect(read('a.csv', content)).rejects.toThrow('Also in doubt: "Busy"');
  await expect(read('a.csv', content, ['--value-column', 'Mem', '--skip-column', 'Busy'])).rejects.toThrow(
    'line 3: "1.2 GiB" has another unit than "980 MiB" on line 2',
  );
});

test('rows are cut as csv-parse cuts them, wherever the chunks end', async () => {
  const cells = ['', 'a b', ' é ', '""', '"a,b"', ' "x""y" ', '"1\n2"', '"\r\n,""\n"', '5"'];
  const text = cells.flatMap((a) => cells.map((b, i) => `${a},k,${b}${i % 2 ? '\r\n' : '\n'}`)).join('');
  const expected = parse(text, { trim: true, relax_quotes: true, record_delimiter: ['\r\n', '\n'] });
  for (const size of [1, 7, 10_000]) {
    const bytes = Buffer.from(text);
    const chunks = Array.from({ length: bytes.length / size + 1 }, (_, i) => bytes.subarray(i * size, (i + 1) * size));
    const rows = [];
    for await (const some of readRows(chunks, { line: 1, delimiter: ',' })) rows.push(...some);
    expect(rows.map((row) => row.cells)).toEqual(expected);
    expect(rows.at(-1).line).toBe(text.split('\n').length - 1);
  }
});
