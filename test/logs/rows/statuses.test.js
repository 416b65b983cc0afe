import t from 'tap';
import { jsonLines, lines, notesOf, read, summaryOf } from '../../support/logs.js';

const STRICT = { strict: true };

/** What becomes of x's row, which has these cells under these headers, beside a plain bid. */
async function meaningOf(t, headers, cells, price, options = STRICT) {
  const content = lines(
    `auction;bidder;cpm;${headers}`,
    `1;x;${price};${cells}`,
    `1;y;1${headers.replace(/[^;]/g, '')};`,
  );
  const { log } = await read(t, content, options);
  if (log.bidders[0] !== 'x') return 'not-invited';
  if (log.priceOf[0] === 0) return 'no-bid';
  return log.saleOf?.[0] === 0 ? 'under-floor' : 'bid';
}

const WORDS = {
  bid: [
    'won',
    'LOST',
    'Outbid',
    'targetingSet',
    'Bid available',
    'above floor',
    'sold at floor',
    'win_at_reserve',
    'floor_ok',
    'ERROR_NONE',
    'within timeout',
    'completed',
    'auctionEnd',
    '1',
    'not blocked',
    '200',
    'NULL',
  ],
  'no-bid': ['no bid', 'NO_BID', 'timeout', 'Timed out', 'error', 'bidRejected', 'filtered', 'No consent'],
  'under-floor': [
    'below floor',
    'BELOW_RESERVE',
    'Floor',
    'Optimized pricing',
    'Bid does not meet price floor',
    'floor_not_met',
    'floor not cleared',
  ],
  'not-invited': ['not called', 'NOT_INVITED', 'throttled', 'request blocked', 'skipped'],
};

t.test('the usual statuses need no guess', async (t) => {
  for (const [meaning, words] of Object.entries(WORDS)) {
    for (const word of words) t.equal(await meaningOf(t, 'Bid Status', word, 2), meaning, word);
  }
});

t.test('each kind of column is read in its own way, and the most telling one decides', async (t) => {
  for (const [headers, cells, price, meaning] of [
    ['rejection_reason', 'Other', 2, 'no-bid'],
    ['rejection_reason', '0', 2, 'bid'],
    ['bid_reject_reason', '347', 2, 'under-floor'],
    ['loss_reason', '102', 2, 'bid'],
    ['loss_reason', '100', 2, 'under-floor'],
    ['loss_reason', '203', 2, 'no-bid'],
    ['nonbid_status', '204', '', 'not-invited'],
    ['status', '204', '', 'no-bid'],
    ['status', 'gdpr blocked', '', 'not-invited'],
    ['timed_out', 'TRUE', 2, 'no-bid'],
    ['is_timeout', '0', 2, 'bid'],
    ['timeout', '3000', 2, 'bid'],
    ['was_called', 'no', '', 'not-invited'],
    ['status;reason', 'rejected;below floor', 2, 'under-floor'],
    ['status;timed_out', 'lost;1', 2, 'no-bid'],
    ['bids.outcome', 'timeout', -1, 'no-bid'],
    ['campaign.status', 'blocked', 2, 'bid'],
    ['consent.status', 'denied', 2, 'bid'],
    ['floorData.skipped', 'true', '', 'no-bid'],
    ['rejection.reason', 'blocked', 2, 'no-bid'],
    ['status;reason', 'rejected;lost auction', 2, 'bid'],
    ['status', '2', '', 'no-bid'],
    ['no_bid_reason', '8', '', 'no-bid'],
    ['no_bid_reason', '-1', 2, 'bid'],
  ]) {
    t.equal(await meaningOf(t, headers, cells, price), meaning, `${headers} ${cells}`);
  }
});

t.test('an unclear status is a guess, which flags settle', async (t) => {
  for (const [header, word, price, guess] of [
    ['status', 'paused', 2, 'bid'],
    ['status', '2', 2, 'bid'],
    ['skipped', 'true', 2, 'bid'],
    ['rejection_reason', 'R17', 2, 'no-bid'],
    ['status', 'blocked', '', 'no-bid'],
    ['status', 'won', '', 'no-bid'],
  ]) {
    t.equal(await meaningOf(t, header, word, price, {}), guess, word);
    await t.rejects(meaningOf(t, header, word, price), /line 2: the status .*--statuses.*--strict/);
    const statuses = new Map([[word.toUpperCase(), 'not-invited']]);
    t.equal(await meaningOf(t, header, word, price, { ...STRICT, statuses }), 'not-invited');
  }
  t.equal(
    await meaningOf(t, 'status', 'odd', 2, { ...STRICT, statuses: new Map([['*', 'no-bid']]) }),
    'no-bid',
  );
  t.equal(await meaningOf(t, 'fate', 'late', 2, { statusColumn: 'fate' }), 'no-bid');
  t.equal(await meaningOf(t, 'status', 'late', 2, { statusColumn: 'none' }), 'bid');
  t.equal(await meaningOf(t, 'status', 'late', 2, { statuses: new Map() }), 'bid');
  await t.rejects(meaningOf(t, 'status', 'late', 2, { statusColumn: 'fate' }), /no column "fate"/);
});

t.test('a column about something else changes nothing, and leaves room for other notes', async (t) => {
  const rows = Array.from({ length: 100 }, (_, i) => `${i},x,1,state${i}`);
  const reading = await read(t, lines('auction,bidder,cpm,status', ...rows));
  t.strictSame(reading.auctions, Array(100).fill('* x=1'));
  t.equal(notesOf(reading).length, 6);
  t.match(summaryOf(reading), /100 rows read by their price: 80 others, 1 "state0"/);
});

t.test('a status that all rows of an auction share may be the auction’s', async (t) => {
  const rows = ['ok', 'timeout', 'ok', 'ok'].flatMap((status, i) => [
    `${i},x,1,${status}`,
    `${i},y,2,${status}`,
  ]);
  const content = lines('auction,bidder,cpm,status', ...rows);
  await t.rejects(read(t, content, STRICT), /line 4: .* may be the auction's/);
  await t.resolves(read(t, content, { ...STRICT, statusColumn: 'status' }));
});

t.test('a log of bids alone stays one, with rejected bids and deals in it', async (t) => {
  const rows = ['1,x,1,,', '1,y,2,rejected,', '2,y,3,,', '3,x,9,,d1', '3,z,9,,d1', '4,y,,throttled,'];
  const content = lines('auction,bidder,cpm,status,deal', ...rows);
  t.strictSame((await read(t, content)).auctions, ['* x=1 y=0', '* x=0 y=3', '* y=0', '* x=0']);
  t.strictSame((await read(t, content, { asked: 'listed' })).auctions, ['* x=1 y=0', '* y=3', '*', '*']);
});

t.test('a deal takes nothing from the open bid or the floor, and a blank one is no deal', async (t) => {
  for (const blank of [
    '',
    '0',
    '0.0',
    '-1',
    'NULL',
    '\\N',
    'n/a',
    'false',
    '(not set)',
    'Open Auction',
    'Open Bidding',
    'OMP',
  ]) {
    const content = lines('auction,bidder,cpm,floor,Deal ID', `1,x,2,1,${blank}`, '1,x,9,8,pmp-0');
    t.strictSame((await read(t, content, STRICT)).auctions, ['* x=2 floor=1'], blank);
  }
  const deals = jsonLines({ auction: 1, bidder: 'x', cpm: 9, dealId: 7 });
  await t.rejects(read(t, deals), /every row is for a deal.*--deal-column/);
  t.strictSame((await read(t, deals, { dealColumn: 'none' })).auctions, ['* x=9']);
});

t.test('a repeated header is not taken for a rejected bid', async (t) => {
  const part = (id) => lines('auction,bidder,cpm,rejection_reason,deal_id', `${id},x,1,,`);
  t.strictSame((await read(t, part(1) + part(2), STRICT)).auctions, ['* x=1', '* x=1']);
});
