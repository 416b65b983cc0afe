import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import iconv from 'iconv-lite';
import t from 'tap';
import { readLogs } from '#dist/logs/read.js';
import { summarize } from '#dist/logs/report/summary.js';
import { seededRandom } from '#dist/random.js';
import { jsonLines, lines, notesOf, read, table } from '../support/logs.js';
import { tempFolder } from '../support/processes.js';

const many = (count, rowOf) => Array.from({ length: count }, (_, i) => rowOf(i));

t.test('rows in any order give the auctions that plain grouping gives', async (t) => {
  const row = fc.tuple(fc.nat(80), fc.constantFrom('p', 'q', 'r'), fc.constantFrom('x', 'y', 'z'), fc.nat(9));
  const property = fc.asyncProperty(
    fc.array(row, { minLength: 1, maxLength: 400, size: 'max' }),
    async (rows) => {
      const groups = new Map();
      for (const [id, site, bidder, price] of rows) {
        const bids = groups.get(`${site} ${id}`) ?? {};
        groups.set(`${site} ${id}`, { ...bids, [bidder]: Math.max(price, bids[bidder] ?? 0) });
      }
      const expected = [...groups].map(([key, bids]) =>
        [
          key[0],
          ...Object.entries(bids)
            .map((bid) => bid.join('='))
            .sort(),
        ].join(' '),
      );
      const { auctions } = await read(t, lines('auction,site,bidder,cpm', ...rows), { segmentBy: ['site'] });
      return auctions.sort().join() === expected.sort().join();
    },
  );
  await t.resolves(fc.assert(property, { seed: 2, numRuns: 60 }));
});

t.test('one id in several ad units is several auctions, with or without segments', async (t) => {
  const content = lines('auctionId,adUnitCode,bidder,cpm', 'a,top,x,1', 'a,side,x,2', 'a,top,y,3');
  const reading = await read(t, content);
  t.strictSame(reading.auctions, ['* x=1 y=3', '* x=2']);
  t.match(notesOf(reading), [/^3: an auction id comes again in another ad unit or segment/]);
  t.strictSame((await read(t, content, { adUnitColumn: 'none' })).auctions, ['* x=2 y=3']);
});

t.test(
  'segment values are escaped, and a blank one is filled in by its auction or reads unknown',
  async (t) => {
    const rows = ['a,s|1,,y,', 'a,s|1,50%,x,1', 'b,,big,x,2', 'c,s,big,x,3', 'c,,,y,'];
    const { auctions, log } = await read(t, lines('auction,site,size,bidder,cpm', ...rows), {
      segmentBy: ['site', 'size'],
    });
    t.strictSame(auctions, ['s%7C1|50%25 x=1 y=0', 'unknown|big x=2', 's|big x=3 y=0']);
    t.equal(log.segments.length, 3);
  },
);

t.test('a row with an id alone is an auction without bids', async (t) => {
  const { auctions, log } = await read(t, table('a,x,1', 'b,,', 'c,NULL,NULL'));
  t.strictSame([auctions, log.asked], [['* x=1', '*', '*'], 'everyone']);
});

t.test('ids that each file counts from 1 are separate auctions', async (t) => {
  const days = [1, 2].map((day) => table(...many(20, (i) => `${i},x,${day}`)));
  for (const contents of [days, days.join('')]) {
    const { log, joining } = await read(t, contents);
    t.strictSame([log.segmentOf.length, joining], [40, { repeated: 20, joined: false }]);
  }
  t.strictSame((await read(t, days, { auctionIds: 'shared' })).auctions, Array(20).fill('* x=2'));
});

t.test('in sparse logs too, sharded auctions are joined and reused ids are not', async (t) => {
  const random = seededRandom(3);
  const day = () =>
    many(400, (id) => many(20, (b) => `${id},b${b}`).filter(() => random() < 0.15))
      .flat()
      .flatMap((row) => many(random() < 0.03 ? 2 : 1, () => `${row},${random().toFixed(4)}`));
  const [monday, tuesday] = [day(), day()];
  const shards = [0, 1].map((shard) => table(...monday.filter((_, i) => i % 2 === shard)));
  t.strictSame((await read(t, [table(...monday), table(...tuesday)])).joining.joined, false);
  t.strictSame((await read(t, shards)).auctions, (await read(t, table(...monday))).auctions);
});

t.test('an auction cut between two files, or kept in a file for each bidder, is one', async (t) => {
  const rotated = [table('a,x,1', 'b,x,2'), table('b,x,3', 'b,y,4', 'c,x,5')];
  t.strictSame((await read(t, rotated)).auctions, ['* x=1', '* x=3 y=4', '* x=5']);
  const byBidder = ['x', 'y'].map((bidder) => table(...many(5, (i) => `${i},${bidder},1`)));
  t.strictSame((await read(t, byBidder)).auctions, Array(5).fill('* x=1 y=1'));
  t.equal((await read(t, byBidder, { auctionIds: 'per-file' })).auctions.length, 10);
});

t.test('the same content counts once, however it was saved', async (t) => {
  const text = lines('auction,bidder,cpm,floor', 'a,é,1,0.5');
  const copies = [text, gzipSync(text), iconv.encode(text.replace('\n', '\r\n').trim(), 'utf-16')];
  const { auctions, files } = await read(t, [...copies, table('b,z,', 'b,y,2')]);
  t.strictSame(auctions, ['* é=1 floor=0.5', '* y=2 z=0']);
  t.strictSame(
    files.map(({ sameAs }) => sameAs),
    [undefined, files[0].name, files[0].name, undefined],
  );
});

t.test('who was invited goes by the share of no-bids, or by the flag', async (t) => {
  const readingWith = async (count, noBid, options) =>
    (await read(t, table(...many(100, (i) => `${i},x,${i < count ? noBid : 1}`)), options)).log.asked;
  t.equal(await readingWith(0, ''), 'everyone');
  t.equal(await readingWith(4, ''), 'everyone');
  t.equal(await readingWith(5, ''), 'listed');
  t.equal(await readingWith(14, '0.00'), 'everyone');
  t.equal(await readingWith(15, '0.00'), 'listed');
  t.equal(await readingWith(0, '', { asked: 'listed' }), 'listed');
  t.equal(await readingWith(50, '', { asked: 'everyone' }), 'everyone');
});

t.test('beside a log that lists who was invited, a log of bids alone keeps its own reading', async (t) => {
  const reading = await read(t, [table('a,x,1', 'b,y,2'), jsonLines({ invited: ['z'], bids: [] })]);
  t.strictSame([reading.auctions, reading.log.asked], [['* x=1 y=0', '* x=0 y=2', '* z=0'], 'listed']);
  t.match(summarize(reading, {}), /listed in each auction; but in \S+1.log, with bids alone, every bidder/);
});

t.test('what is no log gets a message that says what it is', async (t) => {
  const folder = tempFolder(t);
  await t.rejects(readLogs([join(folder, 'gone.csv')]), /gone.csv: cannot read it: no such file/);
  await t.rejects(readLogs([folder]), /the folder holds no log/);
  await t.rejects(readLogs(['-', '-']), /can be read only once/);
  const zipped = gzipSync(table(...many(5000, (i) => `${i},x,1`)));
  const cases = [
    [Buffer.from('PK\u0003\u0004\u0014\0'), /workbook or zip archive ends too soon/],
    [gzipSync(Buffer.from('x'.repeat(257) + 'ustar\0')), /tar archive/],
    [Buffer.from(many(4000, (i) => (i * i) % 251)), /binary file/],
    [zipped.subarray(0, -3), /gzip data ends too soon/],
    [zipped.subarray(0, 2), /gzip data ends too soon/],
    [Buffer.concat([zipped.subarray(0, -8), Buffer.alloc(8, 1)]), /gzip data is damaged/],
    [Buffer.concat([zipped, Buffer.from('z,x,1\n')]), /gzip data is damaged/],
    ['Dear reader\n', /found no header/],
    ...['', ' \n', table(), '[]', gzipSync('')].map((content) => [content, /1.log: the log is empty/]),
  ];
  for (const [content, message] of cases) await t.rejects(read(t, content), message);
  await t.rejects(
    read(t, table(...many(10_001, (i) => `a,b${i},1`))),
    /limit of 10000 bidders.*--bidder-column/,
  );
});

t.test('an empty file among others is named, and does no harm', async (t) => {
  const reading = await read(t, ['', table('a,x,1')]);
  t.strictSame(reading.auctions, ['* x=1']);
  t.match(summarize(reading, {}), /1.log: empty/);
});

t.test('the summary is bounded, and passes no control character to the terminal', async (t) => {
  const reading = await read(t, table('a,x,1', ...many(1000, () => 'b,x,\u009b\u202e')));
  const summary = summarize(reading, {});
  t.match(summary, /Skipped +1,000 rows\n.*line 3: found the price "\\u009b\\u202e"/);
  t.match(summary, /and 980 more: --skipped FILE/);
  t.ok(summary.split('\n').length < 30);
});
