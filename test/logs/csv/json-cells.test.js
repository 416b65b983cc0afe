import { parquetWriteBuffer } from 'hyparquet-writer';
import t from 'tap';
import { jsonLines, lines, read } from '../../support/logs.js';
import { auctionEnd } from '../../support/prebid-logs.js';

const quoted = (value) => `"${JSON.stringify(value).replaceAll('"', '""')}"`;
const BIDS = [
  [
    { dsp: 'x', cpm: 2 },
    { dsp: 'y', cpm: null },
  ],
  [{ dsp: 'y', cpm: 1.5 }],
];
const EXPECTED = ['a x=2 y=0', 'b y=1.5'];
const SITES = ['a', 'b'];

t.test('a column of bids may be JSON in a string', async (t) => {
  const texts = BIDS.map((bids) => JSON.stringify(bids));
  const columnData = Object.entries({ auction_id: ['1', '2'], site: SITES, bids: texts }).map(
    ([name, data]) => ({ name, data }),
  );
  for (const [format, content] of Object.entries({
    csv: lines('auction_id,site,bids', ...BIDS.map((bids, i) => `${i},${SITES[i]},${quoted(bids)}`)),
    tsv: lines('auction_id\tsite\tbids', ...texts.map((bids, i) => `${i}\t${SITES[i]}\t${bids}`)),
    json: jsonLines(...texts.map((bids, i) => ({ auction_id: i, site: SITES[i], bids }))),
    parquet: Buffer.from(parquetWriteBuffer({ columnData })),
  })) {
    t.strictSame(
      (await read(t, [content], { segmentBy: ['site'], strict: true })).auctions,
      EXPECTED,
      format,
    );
  }
});

t.test('a cell may hold a whole record, and one that is cut off costs only its row', async (t) => {
  const events = await read(t, lines('received_at,payload', `2024-03-05,${quoted(auctionEnd())}`));
  t.strictSame(events.auctions, (await read(t, jsonLines(auctionEnd()))).auctions);
  const cut = await read(t, lines('auction_id,bids', `1,${quoted(BIDS[1])}`, '2,"[{""dsp"":""x"""'));
  t.strictSame(cut.auctions, ['* y=1.5']);
  t.match(cut.skipped, [/^3: .*not valid JSON/]);
  await t.rejects(read(t, lines('auction_id,ext', `1,${quoted({ a: 1 })}`)), /no bidder column/);
});

t.test('beside a date, a column "time" may hold whole timestamps', async (t) => {
  for (const [late, early] of [
    ['2024-01-01T10:00:00Z', '2024-01-01T09:00:00Z'],
    [1704103200, 1704099600],
  ]) {
    const log = lines(
      'auction,bidder,cpm,date,time',
      `a,x,1,2024-01-01,${late}`,
      `b,x,2,2024-01-01,${early}`,
    );
    t.strictSame((await read(t, log)).auctions, ['* x=2', '* x=1']);
  }
});
