import { gzipSync } from 'node:zlib';
import t from 'tap';
import { jsonLines, notesOf, read } from '../../support/logs.js';
import { auctionEnd, serverEntry } from '../../support/prebid-logs.js';

const text = JSON.stringify;
const base64 = (content) => Buffer.from(content).toString('base64');
const ROW = { auction_id: 'a', site: 's', bidder: 'x', cpm: 1.5 };
const RECORDS = [
  ROW,
  { auction_id: 'a', responses: [{ dsp: 'x', price: 1 }, { dsp: 'y' }] },
  { auction_id: 'a', bids: { x: 1 } },
  { invited: ['x', 'y'], bids: [{ bidder: 'x', price: 2 }] },
  auctionEnd(),
  serverEntry(),
];

/** Each gives the lines that hold one record. */
const ENVELOPES = {
  elasticdump: (record) => [{ _index: 'bids', _id: '1', _source: record }],
  'a search response': (record) => [{ took: 1, hits: { total: { value: 1 }, hits: [{ _source: record }] } }],
  'a bulk request': (record) => [{ index: { _index: 'bids' } }, record],
  kcat: (record) => [{ topic: 'bids', key: null, headers: ['a', 'b'], payload: text(record) }],
  'a Kafka REST proxy': (record) => [[{ topic: 'bids', key: 'k', value: record }]],
  Debezium: (record) => [{ schema: { fields: [] }, payload: { before: null, after: record, op: 'c' } }],
  CloudWatch: (record) => [{ events: [{ logStreamName: 's', message: `INFO auction ${text(record)}` }] }],
  Docker: (record) => [{ log: `${text(record)}\n`, stream: 'stdout' }],
  Fluentd: (record) => [{ tag: 'bids', message: 'auction closed', record }],
  'Cloud Logging': (record) => [{ insertId: 'i', labels: { bidder: 'other' }, jsonPayload: record }],
  Kinesis: (record) => [{ Records: [{ kinesis: { partitionKey: 'k', data: base64(text(record)) } }] }],
  'Pub/Sub': (record) => [{ ackId: 'i', message: { data: base64(text(record)), messageId: '1' } }],
  'CloudWatch through Kinesis': (record) => [
    { Data: base64(gzipSync(text({ logEvents: [{ id: '1', message: text(record) }] }))) },
  ],
};

for (const [name, wrap] of Object.entries(ENVELOPES)) {
  t.test(`records of every kind read the same from ${name}`, async (t) => {
    for (const record of RECORDS) {
      const { auctions, skipped } = await read(t, jsonLines(...wrap(record)));
      const bare = await read(t, jsonLines(record));
      t.strictSame([auctions, skipped], [bare.auctions, bare.skipped]);
    }
  });
}

t.test('the answer of a search or of a log service streams, and its other fields are no rows', async (t) => {
  const hits = Array.from({ length: 90 }, (_, i) => ({
    _source: { ...ROW, auction_id: i, pad: 'p'.repeat(1e5) },
  }));
  const search = { took: 3, _shards: { failed: 0 }, hits: { total: { value: 90 }, hits }, aggregations: {} };
  t.equal((await read(t, text(search), { strict: true })).auctions.length, 90);
  const page = { events: [{ message: text(ROW) }], searchedLogStreams: [{ name: 's' }], nextToken: 'f/1' };
  const pages = text(page, null, 2) + text({ ...page, events: [] }, null, 2);
  t.strictSame((await read(t, pages, { strict: true })).auctions, ['* x=1.5']);
  await t.rejects(read(t, pages.slice(0, -5)), /never closed/);
});

t.test('flags may name a field with or without its envelope, or one of the envelope', async (t) => {
  const content = jsonLines({ _index: 'i', _source: { key: 'a', who: 'x', net: 2, site: 's' } });
  for (const path of ['', '_source.']) {
    const [auctionColumn, bidderColumn, priceColumn, site] = ['key', 'who', 'net', 'site'].map(
      (name) => path + name,
    );
    const { auctions } = await read(t, content, {
      auctionColumn,
      bidderColumn,
      priceColumn,
      segmentBy: ['_index', site],
    });
    t.strictSame(auctions, ['i|s x=2']);
  }
});

t.test('the time of an envelope counts only where the record has none', async (t) => {
  const wrap = (ts, auction, cpm, own) => ({ ts, payload: text({ auction, bidder: 'x', cpm, ...own }) });
  t.strictSame((await read(t, jsonLines(wrap(2e12, 'a', 1), wrap(1e12, 'b', 2)))).auctions, [
    '* x=2',
    '* x=1',
  ]);
  const dated = jsonLines(
    wrap(2e12, 'a', 1, { date: '2024-01-01' }),
    wrap(1e12, 'b', 2, { date: '2024-01-02' }),
  );
  t.strictSame((await read(t, dated)).auctions, ['* x=1', '* x=2']);
});

t.test('a bid that has a field of such a name is no envelope', async (t) => {
  const content = jsonLines(
    { ...ROW, message: text({ ...ROW, cpm: 9 }) },
    { auction_id: 'b', data: { geo: 'x' }, responses: [{ dsp: 'y', price: 2 }] },
    { data: { geo: 'x' }, offer: { auction_id: 'c', bidder: 'z', cpm: 3 } },
  );
  t.strictSame((await read(t, content)).auctions, ['* x=1.5', '* y=2', '* z=3']);
});

t.test('a message may hold several lines, and a broken one is skipped', async (t) => {
  const batch = `${text(ROW)}\n${text({ ...ROW, bidder: 'y' })}\n{"auc`;
  const { auctions, skipped } = await read(
    t,
    jsonLines({ payload: batch }, { payload: text(ROW).slice(0, -3) }, { payload: null }),
  );
  t.strictSame(auctions, ['* x=1.5 y=1.5']);
  t.match(skipped, [/^1: found "{\\"auc"/, /^2: .*not valid JSON/, /^3: the auction id is blank/]);
});

t.test('a line that Docker has cut is put together', async (t) => {
  const line = `${text({ pad: 'p'.repeat(40_000), ...ROW })}\n`;
  const pieces = line.match(/[^]{1,16384}/g).map((log) => ({ log, stream: 'stdout' }));
  const { auctions, skipped } = await read(t, jsonLines(...pieces, pieces[0]));
  t.strictSame(auctions, ['* x=1.5']);
  t.match(skipped, [/^4: .*not valid JSON/]);
});

t.test('a change that deletes or updates a row is a guess', async (t) => {
  const content = jsonLines(
    { op: 'u', before: { ...ROW, cpm: 9 }, after: ROW },
    { op: 'd', before: ROW, after: null },
  );
  const reading = await read(t, content);
  t.strictSame(reading.auctions, ['* x=1.5']);
  t.match(notesOf(reading), [/^1: the record updates a row/, /^2: the record deletes a row/]);
});

t.test('the typed values of a MongoDB export are plain ones', async (t) => {
  const row = (id, cpm, $date) => ({
    _id: { $oid: 'f' },
    auction: { $numberLong: id },
    bidder: 'x',
    cpm,
    ts: { $date },
  });
  const content = jsonLines(
    row('9007199254740993', { $numberDecimal: '1.234' }, '2024-03-02T00:00:00Z'),
    row('9007199254740992', { $numberInt: '2' }, { $numberLong: '1709251200000' }),
  );
  t.strictSame((await read(t, content, { strict: true })).auctions, ['* x=2', '* x=1.234']);
});
