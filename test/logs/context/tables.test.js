import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { readLogs } from '#dist/logs/read.js';
import { folderOf, sheetRow, workbookParts, zip } from '../../support/log-formats.js';
import { contextsOf, jsonLines, lines, notesOf, read, several, summaryOf } from '../../support/logs.js';

const FLAGS = { features: ['country'], signals: ['matched'] };
const HEADER = ['auction', 'bidder', 'cpm', 'country', 'matched'];
const ROWS = [
  ['a', 'x', 1, 'DE', true],
  ['a', 'y', null, 'de', false],
  ['b', 'x', null, null, false],
  ['b', 'y', 2, 'FR', true],
  ['c', 'x', null, null, true],
  ['c', 'y', 3, null, true],
];
const EXPECTED = ['country=DE matched:x', 'country=FR matched:y', 'matched:x,y'];
const csv = (...rows) => lines(HEADER, ...rows);

const NESTED = ['DE', 'FR', null].map((country, i) => ({
  auction: 'abc'[i],
  geo: { country },
  bids: ROWS.slice(2 * i, 2 * i + 2).map(([, bidder, cpm, , matched]) => ({ bidder, cpm, matched })),
}));
const optional = (name, type) => ({
  name,
  type,
  repetition_type: 'OPTIONAL',
  ...(type === 'BYTE_ARRAY' && { converted_type: 'UTF8' }),
});
const group = (name, children, more) => ({ ...optional(name), num_children: children, ...more });
const columnsOf = (records) =>
  Object.keys(records[0]).map((name) => ({ name, data: records.map((record) => record[name]) }));
const FLAT = ROWS.map((row) => Object.fromEntries(HEADER.map((name, i) => [name, row[i]])));

t.test('every kind of table gives the same features and signals', async (t) => {
  const cellOf = (cell) => (typeof cell === 'boolean' ? `<c t="b"><v>${Number(cell)}</v></c>` : (cell ?? ''));
  const schema = [
    { name: 'root', num_children: 3 },
    optional('auction', 'BYTE_ARRAY'),
    group('geo', 1),
    optional('country', 'BYTE_ARRAY'),
    group('bids', 1, { converted_type: 'LIST' }),
    group('list', 1, { repetition_type: 'REPEATED' }),
    group('element', 3),
    ...[optional('bidder', 'BYTE_ARRAY'), optional('cpm', 'DOUBLE'), optional('matched', 'BOOLEAN')],
  ];
  const wide = ['1,,DE,1,0', ',2,FR,0,1', ',3,,1,1'];
  const logs = {
    CSV: [csv(...ROWS)],
    'other spellings of the headers': [lines('auction,bidder,cpm, Country ,MATCHED', ...ROWS)],
    Parquet: [Buffer.from(parquetWriteBuffer({ columnData: columnsOf(FLAT) }))],
    'nested Parquet': [Buffer.from(parquetWriteBuffer({ columnData: columnsOf(NESTED), schema }))],
    workbook: [
      zip(workbookParts({ bids: [HEADER, ...ROWS].map((row) => sheetRow(...row.map(cellOf))).join('') })),
    ],
    'flat JSON': [jsonLines(...FLAT)],
    'nested JSON': [jsonLines(...NESTED)],
    'an envelope': [jsonLines(...FLAT.map(({ country, ...payload }) => ({ country, payload })))],
    wide: [lines('x_cpm,y_cpm,country,x_matched,matched_y', ...wide)],
    'wide, with every other column a bidder': [
      lines('x,y,country,x_matched,yMatched', ...wide),
      { bidderColumns: '*' },
    ],
  };
  for (const [kind, [content, options]] of Object.entries(logs))
    t.strictSame(contextsOf(await read(t, content, { ...FLAGS, ...options })), EXPECTED, kind);
});

t.test('a folder’s name can be a feature', async (t) => {
  const folder = folderOf(t, {
    'country=DE/0.csv': lines('auction,bidder,cpm', 'a,x,1'),
    'country=FR/0.csv': lines('auction,bidder,cpm', 'b,x,1'),
  });
  t.strictSame(contextsOf(await readLogs([folder], { features: ['country'] })), ['country=DE', 'country=FR']);
});

t.test('a bidder whose name starts as a signal’s does is still a bidder', async (t) => {
  const reading = await read(t, lines('idx,y,id', '1,,1'), { bidderColumns: '*', signals: ['id'] });
  t.strictSame(contextsOf(reading), ['id:idx,y']);
});

t.test('without the flags a table has no context', async (t) => {
  t.equal((await read(t, csv(...ROWS))).log.context, undefined);
});

t.test('the summary counts values and shows none', async (t) => {
  const summary = summaryOf(await read(t, csv(...ROWS), FLAGS));
  t.match(summary, 'feature "country", signal "matched"');
  t.match(summary, 'Features  "country" (2 values in 2 auctions)');
  t.match(summary, 'Signals   "matched" is true for 4 of 6 invitations');
  t.notMatch(summary, /\bFR\b/);
});

t.test('names that cannot be read are refused', async (t) => {
  const names = (count) => several(count, (i) => `f${i}`);
  const cases = [
    [{ features: ['device'] }, /no column "device" for --features. The columns are "auction"/],
    [{ signals: ['synced'] }, /no column "synced" for --signals/],
    [{ features: names(33) }, /--features: found 33 names, expected at most 32/],
    [{ signals: names(9) }, /--signals: found 9 names, expected at most 8/],
    [{ features: ['f'.repeat(257)] }, /longer than the limit of 256/],
    [{ features: ['matched'], signals: ['Matched'] }, /in both --features and --signals/],
  ];
  for (const [options, error] of cases) await t.rejects(read(t, csv(...ROWS), options), error);
  await t.rejects(read(t, jsonLines(...NESTED), cases[0][0]), /no column "device" for --features/);
});

t.test('a null or over-long value is missing, and NA is a value', async (t) => {
  const values = ['NULL', '\\N', 'NaN', 'v'.repeat(257), 'NA', '__proto__'];
  const reading = await read(t, csv(...values.map((value, i) => `${i},x,1,${value},`)), {
    features: ['country'],
  });
  t.strictSame(contextsOf(reading), ['', '', '', '', 'country=NA', 'country=__proto__']);
  t.match(notesOf(reading), [/^5: a value of "country" is longer than the limit of 256/]);
});

t.test('a column that is always blank is reported', async (t) => {
  const content = csv('a,x,1,,', 'a,y,,,');
  t.match(summaryOf(await read(t, content, FLAGS)), /no auction has "country"[^]*no auction has "matched"/);
  await t.rejects(read(t, content, { ...FLAGS, strict: true }), /no auction has "country"/);
});

t.test('signals are read in their usual spellings', async (t) => {
  const cells = {
    'matched:x': '1 1.0 t TRUE Yes y on',
    'matched:': '0 0.0 F false NO n off',
    '': ' null N/A',
  };
  for (const [expected, list] of Object.entries(cells)) {
    const rows = list.split(' ').map((cell, i) => `${i},x,,,${cell}`);
    const reading = await read(t, csv(...rows), { signals: ['matched'] });
    t.strictSame([contextsOf(reading), notesOf(reading)], [rows.map(() => expected), []]);
  }
});

t.test('a cell that is neither true nor false is reported, and never shown', async (t) => {
  const stray = csv(...ROWS, 'c,z,,,user-77');
  const reading = await read(t, stray, FLAGS);
  t.strictSame(contextsOf(reading), EXPECTED);
  const failure = (...args) => read(t, ...args).catch(({ message }) => message);
  const texts = [
    summaryOf(reading),
    await failure(stray, { ...FLAGS, strict: true }),
    await failure(csv('a,x,1,,user-77', 'a,y,,,user-77'), FLAGS),
  ];
  t.match(texts, [
    /line 8: a cell of the signal "matched" is neither/,
    /line 8: .* neither/,
    /line 2: most cells/,
  ]);
  t.notMatch(texts.join(), 'user-77');
});

t.test('a feature whose rows disagree never tells who bid', async (t) => {
  const logOf = (disputed) =>
    csv(...several(300, (i) => [`${i},x,1,small,`, `${i},y,2,${i < disputed ? 'large' : 'small'},`]).flat());
  const stray = await read(t, logOf(3), { features: ['country'] });
  t.strictSame(
    contextsOf(stray),
    several(300, (i) => (i < 3 ? '' : 'country=small')),
  );
  t.match(summaryOf(stray), 'differs between the rows of 3 auctions, where it counts as missing');

  const usual = await read(t, logOf(4), { features: ['country'] });
  t.equal(usual.log.context, undefined);
  t.match(summaryOf(usual), /rows of 4 auctions, so it depends on who bid, and is left out of the whole log/);
  await t.rejects(read(t, logOf(1), { features: ['country'], strict: true }), /differs between the rows/);
});
