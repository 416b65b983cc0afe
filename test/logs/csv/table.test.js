import { gzipSync } from 'node:zlib';
import iconv from 'iconv-lite';
import t from 'tap';
import { lines, notesOf, read, table } from '../../support/logs.js';

const HEADER = ['auction_id', 'slot', 'bidder', 'cpm'];
const ROWS = [
  ['a1', 'wide', 'Société', '1.2'],
  ['a1', 'wide', 'ix', ''],
  ['a2', 'box', 'ix', '1234.5'],
  ['a2', 'box', 'Société', '0.125'],
];
const EXPECTED = ['wide ix=0 Société=1.2', 'box ix=1234.5 Société=0.125'];

function saved({ delimiter = ',', header = HEADER, price = String, cell = String } = {}) {
  const rows = ROWS.map((row) => [...row.slice(0, 3), row[3] && price(row[3])]);
  return lines(...[header, ...rows].map((row) => row.map(cell).join(delimiter)));
}
const clean = saved();
const comma = (price) => price.replace('.', ',');
const quoted = (cell) => `"${cell}"`;
const [headerLine, ...rowLines] = clean.trim().split('\n');

const FORMS = {
  'nothing odd': clean,
  'a byte-order mark': `\ufeff${clean}`,
  'UTF-16LE and a mark': iconv.encode(clean, 'utf-16le', { addBOM: true }),
  'UTF-16BE and a mark': iconv.encode(clean, 'utf-16be', { addBOM: true }),
  'UTF-16LE and no mark': iconv.encode(clean, 'utf-16le'),
  'UTF-16BE and no mark': iconv.encode(clean, 'utf-16be'),
  'UTF-32': iconv.encode(clean, 'utf-32le', { addBOM: true }),
  'Windows-1252': iconv.encode(saved({ price: (price) => `€${price}` }), 'windows-1252'),
  gzip: gzipSync(clean),
  'gzip twice': gzipSync(gzipSync(clean)),
  'two gzip members': Buffer.concat([gzipSync(clean.slice(0, 50)), gzipSync(clean.slice(50))]),
  'semicolons and decimal commas': saved({ delimiter: ';', price: comma }),
  'quoted decimal commas': saved({ price: comma, cell: quoted }),
  tabs: saved({ delimiter: '\t' }),
  carets: saved({ delimiter: '^' }),
  bars: saved({ delimiter: '|' }),
  'a sep= line': `sep=~\n${saved({ delimiter: '~' })}`,
  CRLF: clean.replaceAll('\n', '\r\n'),
  CR: clean.replaceAll('\n', '\r'),
  'no last line ending': clean.trim(),
  'dollar signs': saved({ price: (price) => `$${price}` }),
  'euro signs': saved({ delimiter: ';', price: (price) => `${comma(price)}\u00a0€` }),
  'thousands in commas': saved({ price: (price) => quoted(price.replace('1234', '1,234')) }),
  'thousands in points': saved({ delimiter: ';', price: (price) => comma(price).replace('1234', '1.234') }),
  'thousands in spaces': saved({ price: (price) => price.replace('1234', '1\u202f234') }),
  exponents: saved({ price: (price) => Number(price).toExponential() }),
  'padded cells': saved({ cell: (cell) => `  ${cell}\t` }),
  'padded quotes': saved({ cell: (cell) => ` "${cell}" ` }),
  'formulas that keep text': saved({ cell: (cell) => `="${cell}"` }),
  'empty rows': `\n${clean.replaceAll('\n', '\n\n,,,\n  \n')}`,
  'a title': `Bids, by auction\nFrom "Monday; 5" wide\n\n${clean}`,
  'trailing delimiters': clean.replaceAll('\n', ',\n'),
  'trailing delimiters on the rows alone': lines(headerLine, ...rowLines.map((row) => `${row},,`)),
  'trailing blanks dropped': clean.replace(',\n', '\n'),
  'a repeated header': lines(headerLine, ...rowLines.slice(0, 3), `\ufeff${headerLine}`, rowLines[3]),
  'a second header in another order': lines(
    ...[headerLine, ...rowLines.slice(0, 2)],
    ...[HEADER, ...ROWS.slice(2)].map((row) => row.toReversed().join()),
  ),
  'quoted line breaks': lines(`${headerLine},"a\r\nnote"`, ...rowLines.map((row) => `${row},"one\r\ntwo"`)),
  'a column of JSON': saved({ delimiter: '\t' }).replaceAll('\n', '\t{"a": 1}\n').replace('{"a": 1}', 'ext'),
  'headers in words': saved({ header: ['Auction ID', ' SLOT', 'Bidder Code', 'Bid Price (USD)'] }),
  'other usual headers': saved({ header: ['auctionId', 'slot', 'DSP', 'bid'] }),
  'rows that are not adjacent': lines(headerLine, rowLines[0], rowLines[2], rowLines[1], rowLines[3]),
  'a lower second bid in another case': `${clean}a2,BOX,IX,7\n`,
};

for (const [name, content] of Object.entries(FORMS)) {
  t.test(`a table with ${name} reads as the clean one`, async (t) => {
    const { auctions, skipped, log } = await read(t, content, { segmentBy: ['slot'] });
    t.strictSame(
      { auctions, skipped, asked: log.asked },
      { auctions: EXPECTED, skipped: [], asked: 'listed' },
    );
  });
}

const filler = (count) => Array.from({ length: count }, (_, i) => `a${i},ix,2`);

t.test('Windows-1252 is noticed however late its first odd byte comes', async (t) => {
  const { log } = await read(t, iconv.encode(table(...filler(20_000), 'z,Café’s,1'), 'windows-1252'));
  t.strictSame(log.bidders, ['Café’s', 'ix']);
});

t.test('characters and line endings survive being cut between chunks', async (t) => {
  const rows = Array.from({ length: 30_000 }, (_, i) => `a${i},日本😀,1`);
  const text = table(...rows, 'z,x,bad').replaceAll('\n', '\r\n');
  for (const content of [text, iconv.encode(text, 'utf-16le')]) {
    const { log, skipped } = await read(t, content);
    t.strictSame([log.bidders, log.segmentOf.length], [['日本😀'], 30_000]);
    t.match(skipped, [/^30002: /]);
  }
});

t.test('flags name the code page, the delimiter and the columns', async (t) => {
  const content = iconv.encode(lines('лот кто цена', '1 Яндекс 2.5'), 'cp1251');
  const columns = { auctionColumn: 'ЛОТ', bidderColumn: 'кто', priceColumn: 'цена' };
  const { auctions } = await read(t, content, { encoding: 'cp1251', delimiter: ' ', ...columns });
  t.strictSame(auctions, ['* Яндекс=2.5']);
  await t.rejects(read(t, content, { encoding: 'klingon' }), /--encoding: found "klingon"/);
});

t.test('each skipped row is reported with its own line and cause', async (t) => {
  const content = lines(
    ...['Title', '', 'auction,bidder,cpm,note', 'a,x,1,"two\r\nlines"', 'a,y,cheap,', 'a,y,-1,', ',y,1,'],
    ...[
      'a,,1,',
      'a,y,1,20,oops',
      'a,1.5',
      `a,${'y'.repeat(257)},1,`,
      'a,y\u001b,1,',
      'a,y,1e16,',
      'a,y,2abc,',
    ],
  );
  const { auctions, skipped } = await read(t, `${content}b,appn`);
  t.strictSame(auctions, ['* x=1']);
  const expected = [
    ...[/^6: found the price "cheap"/, /^7: found the price "-1"/, /^8: the auction id is blank/],
    ...[
      /^9: the bidder is blank/,
      /^10: found 5 cells, expected 4/,
      /^11: found 2 cells/,
      /^12: .* limit of 256/,
    ],
    ...[/^13: .* control character/, /^14: .*"1e16"/, /^15: .*"2abc"/, /^16: the file ends in the middle/],
  ];
  t.match(skipped, expected);
  t.equal(skipped.length, expected.length);
  await t.rejects(read(t, content, { strict: true }), /line 6: found the price "cheap"/);
});

t.test('words for an empty cell are no-bids, and are noted', async (t) => {
  const reading = await read(t, table('a,x,1', 'a,y,NULL', 'a,z,\\N'));
  t.strictSame(reading.auctions, ['* x=1 y=0 z=0']);
  t.match(notesOf(reading), [/^3: "NULL" in "cpm" counts as blank/, /^4: /]);
});

t.test('a header that leaves doubt names the flag that settles it', async (t) => {
  const two = lines('auction,bidder,cpm,price', 'a,x,1,2');
  await t.rejects(read(t, two), /line 1: the columns "cpm", "price" could each be the price.*--price-column/);
  t.strictSame((await read(t, two, { priceColumn: 'Price' })).auctions, ['* x=2']);
  t.strictSame((await read(t, two, { floorColumn: 'cpm' })).auctions, ['* x=2 floor=1']);
  await t.rejects(
    read(t, 'Title\nauction;bidder;net\n'),
    /line 2: found no price column.*--price-column.*"net"/,
  );
  await t.rejects(read(t, table('a,x,1'), { segmentBy: ['site'] }), /no column "site" for --segment-by/);
  await t.rejects(read(t, table('a,x,1'), { timeColumn: 'at' }), /no column "at" for --time-column/);
});

t.test('errors that would misread many rows end the run', async (t) => {
  await t.rejects(
    read(t, table('a,x,1', 'b,"x,1', 'c,x,1')),
    /line 3: a quote opens here and is never closed/,
  );
  await t.rejects(read(t, table('a,"x,1', 'b,x,1', 'c,"x",1')), /line 2: a quote .* up to line 4/);
  await t.rejects(read(t, table('1.23457E+17,x,1')), /line 2: .* lost digits in a spreadsheet/);
  await t.rejects(read(t, table('a,x,high', 'b,x,low')), /line 2: .*No bid in the file could be read/);
});
