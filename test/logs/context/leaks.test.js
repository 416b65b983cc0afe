import t from 'tap';
import { jsonLines, lines, read, several, summaryOf } from '../../support/logs.js';

const SIGNAL = { signals: ['matched'] };

/** 200 auctions of two bidders, in which `x` bids in every other one and `y` never. */
function invitations(column, cellOf, count = 200) {
  const row = (i, bidder, bids) => `${i},${bidder},${bids ? 1 : ''},${cellOf(bids, i)}`;
  return lines(
    `auction,bidder,cpm,${column}`,
    ...several(count, (i) => [row(i, 'x', i % 2 === 0), row(i, 'y', false)]).flat(),
  );
}

const observed = (contextOf) =>
  jsonLines(
    ...several(200, (i) => ({
      invited: ['x', 'y'],
      bids: i % 2 ? [] : [{ bidder: 'x', price: 1 }],
      ...contextOf(i % 2 === 0),
    })),
  );

t.test('a column that records the outcome is neither a feature nor a signal', async (t) => {
  const content = lines('auction,bidder,cpm,status,deal_id', 'a,x,1,won,', 'a,y,,no bid,');
  const roles = { CPM: 'price', bidder: 'bidder', auction: 'auction id', status: 'status', deal_id: 'deal' };
  for (const [name, role] of Object.entries(roles)) {
    for (const what of ['feature', 'signal']) {
      const error = new RegExp(`is the ${role} column, and cannot be a ${what}`);
      await t.rejects(read(t, content, { [`${what}s`]: [name] }), error);
    }
  }
  await t.rejects(read(t, lines('x_cpm,y_cpm', '1,2'), { features: ['x_cpm'] }), /is the price column/);
  const nested = jsonLines({ auction: 'a', status: 'won', bids: [{ bidder: 'x', cpm: 1 }] });
  await t.rejects(read(t, nested, { features: ['status'] }), /is the status column/);
});

t.test('a part of the auction’s key, or a status that is turned off, may be a feature', async (t) => {
  const content = lines('site,n,bidder,cpm,status', 's,1,x,1,new');
  const { features } = await read(t, content, {
    auctionColumn: 'site,n',
    statusColumn: 'none',
    features: ['site', 'status'],
  });
  t.match(features, [
    { name: 'site', values: 1 },
    { name: 'status', values: 1 },
  ]);
});

t.test('a signal is refused in a log of bids only', async (t) => {
  const content = lines('auction,bidder,cpm,matched', 'a,x,1,1', 'b,y,2,0');
  await t.rejects(read(t, content, SIGNAL), /"matched" would leak the outcome: .*bids only/);
  t.ok(
    (await read(t, content, { ...SIGNAL, asked: 'listed' })).log.context,
    'unless all who were invited bid',
  );
});

t.test('a signal is refused if no-bid rows leave it blank', async (t) => {
  const blank = invitations('matched', (bids, i) => (bids ? i % 4 === 0 : ''));
  await t.rejects(read(t, blank, SIGNAL), /would leak the outcome: .* blank on 300 of 300 no-bid rows/);
  const nearly = invitations('matched', (bids, i) => (bids || i < 3 ? 1 : ''));
  await t.rejects(read(t, nearly, SIGNAL), /blank on 296 of 300 no-bid rows/);
  const sound = invitations('matched', (_, i) => i % 3 === 0);
  await t.rejects(read(t, [sound, blank], SIGNAL), /2\.log: the signal "matched" would leak/);
  const nested = jsonLines({ auction: 'a', no_bids: ['y'], bids: [{ bidder: 'x', cpm: 1, matched: true }] });
  await t.rejects(read(t, nested, SIGNAL), /blank on 1 of 1 no-bid row/);
});

t.test('a signal that writes only its true cells is no leak', async (t) => {
  const content = invitations('matched', (bids, i) => (i % (bids ? 4 : 7) === 0 ? 1 : ''));
  t.notMatch(summaryOf(await read(t, content, SIGNAL)), 'leak');
});

t.test(
  'a signal that is true just where there is a bid gets a warning, once there are many rows',
  async (t) => {
    const warning = /Warning +the signal "matched" is true just where a bidder bid/;
    t.match(summaryOf(await read(t, invitations('matched', String), SIGNAL)), warning);
    t.match(
      summaryOf(
        await read(
          t,
          observed((bids) => ({ bidderSignals: { matched: bids ? ['x'] : [] } })),
        ),
      ),
      warning,
    );
    t.notMatch(summaryOf(await read(t, invitations('matched', String, 20), SIGNAL)), warning);
    const needed = invitations('matched', (bids, i) => bids || i % 5 === 0);
    t.notMatch(
      summaryOf(await read(t, needed, SIGNAL)),
      warning,
      'a bidder may bid only on users that it knows',
    );
  },
);

t.test('a feature that only auctions with a bid have is refused, when enough have none', async (t) => {
  const size = (bids) => (bids ? 'large' : '');
  const options = { features: ['size'] };
  await t.rejects(
    read(t, invitations('size', size), options),
    /"size" would leak the outcome: .* 100 of 100 auctions without/,
  );
  t.ok((await read(t, invitations('size', size, 20), options)).log.context, 'too few to tell');
  const rare = invitations('size', (_, i) => (i % 40 === 0 ? 'large' : ''));
  t.ok((await read(t, rare, options)).log.context, 'too rare to tell');
  const whole = await read(
    t,
    observed((bids) => ({ features: { size: size(bids) } })),
  );
  t.match(summaryOf(whole), /Warning +the feature "size" may leak the outcome/);
});
