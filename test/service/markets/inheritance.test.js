import t from 'tap';
import { chance, near, times } from '../../learning/support.js';
import { segmentUrl, startApp } from '../../support/app.js';
import { CAPACITY, exchangeOf, oddAuctions } from '../../support/stored-parent.js';

const CHILD = 'banner|site';
const CONTEXT = { features: { country: 'DEU' }, bidderSignals: { userId: ['dsp-01'] } };

async function start(t) {
  const app = await startApp(t);
  const exchange = exchangeOf({ count: 12 });
  const select = async (request) =>
    (await app.post('/select', { capacity: CAPACITY, explore: false, ...request })).body;
  return {
    ...app,
    exchange,
    select,
    async learn(auctions) {
      await app.post('/observations', { auctions });
      await app.settled();
    },
    marketOf: async (segment) => (await app.get(segmentUrl(segment))).body,
    shareIn: async (truth, request) => truth.shareOf('second-price', await select(request)),
  };
}

for (const [parent, child] of [
  ['banner', CHILD],
  ['*', 'banner'],
  ['banner|site', 'banner|site|300x250|top'],
]) {
  t.test(`after an odd auction, a child of "${parent}" answers as that does`, async (t) => {
    const { exchange, putSegment, learn, select } = await start(t);
    await putSegment(parent, exchange.market);
    const stored = await select({ segment: parent });
    for (const [name, odd] of Object.entries(oddAuctions(exchange))) {
      const segment = `${child} ${name}`;
      await learn([{ ...odd, ...CONTEXT, segment }]);
      t.strictSame(await select({ segment, ...CONTEXT, explore: true }), { ...stored, segment }, name);
    }
    t.strictSame(await select({ segment: parent, ...CONTEXT }), stored, 'and the parent is as it was');
  });
}

t.test('neither other traffic nor a busy sibling moves a new child', async (t) => {
  const { exchange, putSegment, learn, shareIn } = await start(t);
  const other = exchange.changed(5);
  await learn(times(1_000, () => other.observed('video|site')));
  await putSegment('banner', exchange.market);
  for (let auctions = 20; auctions <= 100; auctions += 20) {
    await learn(times(20, () => exchange.observed(CHILD)));
    near(t, await shareIn(exchange, { segment: CHILD }), 1, 0.03, `after ${auctions} auctions that agree`);
  }

  await learn(times(1_000, () => other.observed('banner|sibling')));
  await learn([oddAuctions(exchange, 'banner|new')['low bids']]);
  near(t, await shareIn(exchange, { segment: 'banner|new' }), 1, 1e-9, 'the new child');
  near(t, await shareIn(other, { segment: 'banner|sibling' }), 1, 0.07, 'the sibling');
});

for (const scale of [1 / 4, 4]) {
  t.test(
    `a child learns prices that are ${scale} times the stored ones, and its children with it`,
    async (t) => {
      const { exchange, putSegment, learn, shareIn } = await start(t);
      const truth = exchange.changed(scale);
      await putSegment('banner', exchange.market);
      await learn(times(1_500, (i) => truth.observed(`${CHILD}|slot ${i % 500}`)));
      for (const segment of [CHILD, `${CHILD}|slot 7`, `${CHILD}|unseen`])
        near(t, await shareIn(truth, { segment }), 1, 0.07, segment);
    },
  );
}

t.test('bidders move one by one: the uninvited stay, the silent go, and a new one joins', async (t) => {
  const { putSegment, learn, marketOf, select } = await start(t);
  const bidder = (id, cost) => ({ id, values: [1.5, 3], probabilities: [0.25, 0.5], cost });
  await putSegment('banner', { bidders: [bidder('Uninvited', 0.125), bidder('silent')] });
  const auction = (i) => ({
    segment: CHILD,
    invited: ['silent', 'new'],
    bids: i % 2 ? [{ bidder: 'new', price: 5 }] : [],
  });
  await learn(times(1_000, auction));

  const market = await marketOf(CHILD);
  near(t, chance(market, 'Uninvited', 1.5), 0.75, 1e-12, 'uninvited, at its lower price');
  near(t, chance(market, 'Uninvited', 3), 0.5, 1e-12, 'and at its higher');
  near(t, chance(market, 'silent', 1.5), 0, 0.02, 'silent');
  near(t, chance(market, 'new', 4.9), 0.5, 0.05, 'new');
  t.match(await select({ segment: CHILD, eligible: ['uninvited'] }), { reserve: 3, cost: 0.125 });
});

t.test('on the way, every route describes one market, which has the stored prices and classes', async (t) => {
  const { exchange, putSegment, learn, marketOf, select, post, services } = await start(t);
  const byClass = ({ id, bidRate, lognormal }) => ({
    id,
    cost: 0.001,
    byClass: [1.25, 0.75].map((lift) => ({ lognormal, bidRate: lift * bidRate })),
  });
  const { prices, bidders } = exchange.market;
  await putSegment('banner', { prices, classes: [0.5, 0.5], bidders: bidders.map(byClass) });
  await learn(times(200, () => ({ ...exchange.observed(CHILD), ...CONTEXT })));

  const market = await marketOf(CHILD);
  t.strictSame([market.prices, market.classes, market.bidders[0].cost], [prices, [0.5, 0.5], 0.001]);
  const stored = await select({ segment: 'banner' });
  for (const request of [
    {},
    { auction: 'first-price', eligible: exchange.ids.slice(2) },
    { method: 'exact' },
  ]) {
    const [answer, inline] = [
      await select({ ...request, segment: CHILD }),
      await select({ ...request, market }),
    ];
    const { bidders, reserve } = answer;
    const { body } = await post('/revenue', { segment: CHILD, auction: request.auction, bidders, reserve });
    t.not(answer.expectedRevenue, stored.expectedRevenue);
    near(t, inline.expectedRevenue, answer.expectedRevenue, 1e-9, 'inline');
    near(t, body.expectedRevenue, answer.expectedRevenue, 1e-9, '/revenue');
    t.ok(answer.upperBound >= inline.expectedProfit - 1e-9);
  }
  const request = { segment: CHILD, ...CONTEXT, capacity: CAPACITY, explore: false };
  near(t, (await select(request)).expectedRevenue / stored.expectedRevenue, 1, 0.05, 'with context');
  t.notOk(services.selector.answerSelect(request) instanceof Promise, 'it needs no worker');
});

t.test('a market that is stored later serves a thin child, and leaves a busy one its own', async (t) => {
  const { exchange, putSegment, learn, select, send } = await start(t);
  const truth = exchange.changed(3);
  await learn([...times(2_500, () => truth.observed(CHILD)), truth.observed('banner|thin')]);
  const answers = () => Promise.all([CHILD, 'banner|thin'].map((segment) => select({ segment })));
  const [busy, thin] = await answers();
  await putSegment('banner', exchange.market);
  const stored = { ...(await select({ segment: 'banner' })), segment: 'banner|thin' };
  t.notSame(thin, stored);
  t.strictSame(await answers(), [busy, stored]);

  await send('DELETE', segmentUrl('banner'));
  await putSegment('banner', exchange.market);
  t.strictSame((await answers())[0].reserve, busy.reserve, 'even once the parent’s own row has gone');
});
