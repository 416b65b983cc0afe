import t from 'tap';
import { jsonLines, lines, notesOf, read } from '../../support/logs.js';

const ROWS = [
  { auctionId: 1, site: { domain: 'a.com' }, bidder: 'y' },
  { auctionId: 1, site: { domain: 'a.com' }, bidder: 'x "}]\\', cpm: 1.234 },
  { cpm: '2.5', bidder: 'y', auctionId: 'two', site: { domain: 'b.com' }, data: [{}] },
];
const AUCTIONS = [
  { segment: 'a.com', invited: ['y'], bids: [{ bidder: 'x "}]\\', price: 1.234 }], floor: null },
  { segment: 'b.com', invited: [' y'], bids: [{ bidder: 'y', price: '2.5' }] },
];
const EXPECTED = ['a.com x "}]\\=1.234 y=0', 'b.com y=2.5'];

const pretty = (value) => JSON.stringify(value, null, 2);
const LAYOUTS = {
  lines: (records) => jsonLines(...records),
  'lines behind a date': (records) => jsonLines(...records).replace(/^\{/gm, '2024/03/05 10:00:00 [DEBUG] {'),
  'lines that end in commas': (records) => jsonLines(...records).replaceAll('\n', ',\r\n'),
  'an array on one line': (records) => JSON.stringify(records),
  'an indented array': pretty,
  'indented objects': (records) => records.map(pretty).join('\n'),
  'a wrapped array': (records) => pretty({ auctions: records }),
  'a batch on each line': (records) => jsonLines(...records.map((record) => ({ n: 1, auctions: [record] }))),
};

for (const [name, write] of Object.entries(LAYOUTS)) {
  t.test(`rows and whole auctions read the same as ${name}`, async (t) => {
    for (const [records, field] of [
      [ROWS, 'site.domain'],
      [AUCTIONS, 'segment'],
    ]) {
      const { auctions, skipped } = await read(t, write(records), { segmentBy: [field] });
      t.strictSame({ auctions, skipped }, { auctions: EXPECTED, skipped: [] });
    }
  });
}

t.test('an array streams, so it may be longer than any one record', async (t) => {
  const records = Array.from({ length: 900 }, () => ({ invited: ['é'], bids: [], pad: 'é\\"'.repeat(2000) }));
  const { auctions, skipped } = await read(t, JSON.stringify({ auctions: records }));
  t.strictSame([auctions, skipped], [Array(900).fill('* é=0'), []]);
});

t.test('a broken line costs only itself', async (t) => {
  const good = JSON.stringify({ auction: 'a', bidder: 'x', cpm: 1 });
  const bad = ['{"auction":"b","bid', '42', '{"bidder":"x"}', '{"auction":"c","bidder":"x","cpm":true}'];
  const { auctions, skipped } = await read(t, lines(bad[0], good, '', ...bad.slice(1)));
  t.strictSame(auctions, ['* x=1']);
  t.match(skipped, [
    /^1: .*not valid JSON/,
    /^4: found 42/,
    /^5: the auction id is blank/,
    /^6: .*price "true"/,
  ]);
});

t.test('in a document a bad record is skipped by its line, but a missing end fails', async (t) => {
  const text = pretty([{ auction: 'a', bidder: 'x', cpm: 1 }, { auction: 'b', bidder: 'x', cpm: -1 }, null]);
  t.match((await read(t, text)).skipped, [/^7: found the price -1/, /^12: found "null"/]);
  await t.rejects(read(t, text.slice(0, -1)), /never closed/);
  await t.rejects(read(t, text.slice(0, 90)), /line 7: the JSON record that starts here is never closed/);
});

t.test('ids too long for a number stay distinct, and NaN is no bid', async (t) => {
  const reading = await read(
    t,
    lines(
      '{"auction":9007199254740992,"bidder":"NaN 9007199254740993","cpm":0.12345678901234567}',
      '{"auction":9007199254740993,"bidder":"x","cpm":NaN}',
    ),
  );
  t.strictSame(reading.auctions, ['* NaN 9007199254740993=0.12345678901234566', '* x=0']);
  t.match(notesOf(reading), [/^2: NaN/]);
});

t.test('a field that no row has is a missing column', async (t) => {
  await t.rejects(read(t, jsonLines({ auction: 1, bidder: 'x', net: 1 })), /no price column.*"net"/);
  await t.rejects(read(t, jsonLines(...ROWS), { segmentBy: ['slot'] }), /no column "slot" for --segment-by/);
});

t.test('observed auctions keep their segments only when asked to, and are sorted by time', async (t) => {
  const content = jsonLines(
    { segment: 'a|b', geo: 'x|y', invited: ['x'], timedOut: ['y'], bids: [], floor: 1, timestamp: 2e12 },
    { segment: 'a', invited: [], bids: [{ bidder: 'x', price: 2 }], timestamp: '2024-01-01' },
    { segment: 'a', invited: ['x'], bids: [{ bidder: 'x', price: null }] },
  );
  const plain = await read(t, content);
  t.strictSame(plain.auctions, ['* x=2', '* x=0 y=0 floor=1']);
  t.match(notesOf(plain), [/not used: "geo"/, /--segment-by segment/]);
  t.match(plain.skipped, [/^3: bids\[0\].price: found null/]);
  const { log } = await read(t, content, { segmentBy: ['segment', 'geo'] });
  t.strictSame(log.segments, ['a|b|x%7Cy', 'a|unknown']);
  await t.rejects(read(t, content, { segmentBy: ['slot'] }), /no field "slot".*--segment-by segment/);
});
