import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { replay } from '#dist/replay/replay.js';
import { trainingPart } from '#dist/replay/training.js';
import { auction, bidsOnly, byPolicy, close, simulated } from './logs.js';

// Mean bids in training: a 4, b 2, c 1. Bid rates: c 1, b 3/4, a 1/2.
const EARLIER = [{ a: 10, b: 3, c: 1 }, { a: 6, b: 2, c: 1 }, { b: 3, c: 1 }, { c: 1 }];
const LATER = [
  { a: 8, b: 7, c: 1 },
  { a: 6, c: 2 },
  { b: 5, c: 4 },
  { c: 3, late: 9 },
];
const HAND_LOG = bidsOnly([...EARLIER, ...LATER].map((prices) => auction(prices)));

const figures = ({ revenue, calls, fillRate, meanReserve }) => [revenue, calls, fillRate, meanReserve];
const repeat = (count, make) => Array.from({ length: count }, (_, index) => make(index));

t.test('second price matches a case worked by hand', async (t) => {
  const rows = byPolicy(replay(HAND_LOG, { capacities: [2] }));
  t.strictSame(figures(rows.all), [(7 + 2 + 4 + 3) / 4, 4, 1, 0]);
  t.strictSame(figures(rows['top-mean']), [7 / 4, 2, 3 / 4, 0]);
  t.strictSame(figures(rows['top-bid-rate']), [(1 + 4) / 4, 2, 1, 0]);
  // On the training part, floors of 3, 6 and 10 earn 9, 12 and 10 from a and b.
  t.strictSame(figures(rows['top-mean-floor']), [(7 + 6) / 4, 2, 2 / 4, 6]);
  t.equal(rows['top-mean-floor'].shareOfAll, 13 / 16);
  t.equal(rows['top-mean-floor'].callsSaved, 0.5);
  t.equal(rows.bidsieve.difference.baseline, 'top-mean-floor');
  close(t, rows.bidsieve.difference.mean, rows.bidsieve.revenue - 13 / 4, 'difference');
});

t.test('first price matches a case worked by hand, and no floor helps', async (t) => {
  const rows = byPolicy(replay(HAND_LOG, { capacities: [2], auction: 'first-price' }));
  t.equal(rows.all.revenue, (8 + 6 + 5 + 9) / 4);
  t.strictSame(figures(rows['top-mean-floor']), [(8 + 6 + 5) / 4, 2, 3 / 4, 0]);
  t.equal(rows['top-bid-rate'].revenue, (7 + 2 + 5 + 3) / 4);
});

t.test('under anonymous pricing every baseline posts its best training price', async (t) => {
  const rows = byPolicy(replay(HAND_LOG, { capacities: [2], auction: 'anonymous-price' }));
  t.strictSame(figures(rows.all), [(6 * 3) / 4, 4, 3 / 4, 6]);
  t.strictSame(figures(rows['top-mean']), [(6 * 2) / 4, 2, 2 / 4, 6]);
  // From b and c, prices of 2 and 3 both earn 6 in training. The lower is taken.
  t.strictSame(figures(rows['top-bid-rate']), [2, 2, 1, 2]);
});

t.test('bidsieve finds the plain best choice, and predicts its revenue', async (t) => {
  const log = bidsOnly(repeat(400, () => auction({ low: 1, high: 5, middle: 2 })));
  const { bidsieve, fast, all } = byPolicy(replay(log, { capacities: [1] }));
  t.strictSame([bidsieve, fast, all].map(figures), [
    [5, 1, 1, 5],
    [5, 1, 1, 5],
    [2, 3, 1, 0],
  ]);
  close(t, bidsieve.predictedRevenue, 5, 'prediction', 0.02);
});

t.test('random draws each bidder equally often', async (t) => {
  const log = bidsOnly(repeat(12_000, () => auction({ a: 1, b: 2, c: 4, d: 8 })));
  const result = replay(log, { capacities: [1, 2], auction: 'first-price' });
  close(t, byPolicy(result, 1).random.revenue, 15 / 4, 'one of four', 0.03);
  close(t, byPolicy(result, 2).random.revenue, (2 + 4 * 2 + 8 * 3) / 6, 'two of four', 0.03);
});

t.test('nothing in the later part changes what is chosen', async (t) => {
  const auctions = simulated({ segments: ['x', 'y'] });
  const rewritten = auctions.map((each, index) =>
    index < 500 ? each : auction({ 'a-whale': 1000 + index, 'dsp-03': 500 }, { segment: each.segment }),
  );
  const [before, after] = [auctions, rewritten].map((each) =>
    replay(bidsOnly(each), { capacities: [3, 50] }),
  );
  const choices = ({ results }) =>
    results
      .filter(({ policy }) => policy !== 'all')
      .map((row) => [row.calls, row.meanReserve, row.predictedRevenue]);
  t.strictSame(choices(after), choices(before));
  t.equal(byPolicy(after, 50).random.calls, 10, 'even with room to spare, the newcomer is not called');
  t.match(byPolicy(after).all, { revenue: 500, calls: 11 }, 'but all is the log as it was');
});

t.test('the training part names no later bidder or segment, however the log numbers them', async (t) => {
  const log = bidLogOf([
    auction({ early: 1 }, { segment: 'old' }),
    ...repeat(3, () => auction({ late: 1 }, { segment: 'new' })),
  ]);
  const flipped = {
    ...log,
    bidders: log.bidders.toReversed(),
    segments: log.segments.toReversed(),
    bidderOf: log.bidderOf.map((number) => 1 - number),
    segmentOf: log.segmentOf.map((number) => 1 - number),
  };
  t.strictSame(trainingPart(flipped, 0.25), bidLogOf([auction({ early: 1 }, { segment: 'old' })]));
});

t.test('a new segment falls back to its nearest learned ancestor', async (t) => {
  const earlier = repeat(200, (index) =>
    index % 2
      ? auction({ a: 2, b: 1 }, { segment: 'Video|one' })
      : auction({ a: 1, b: 9 }, { segment: 'banner' }),
  );
  const later = repeat(200, (index) =>
    auction({ a: 3, b: 7 }, { segment: index % 2 ? 'video|two' : 'audio' }),
  );
  const result = replay(bidsOnly([...earlier, ...later]), { capacities: [1], auction: 'first-price' });
  t.equal(result.fallbackAuctions, 200);
  for (const policy of ['bidsieve', 'top-mean'])
    t.equal(byPolicy(result)[policy].revenue, (3 + 7) / 2, policy);
});

t.test('where the log lists who was invited, policies choose among those', async (t) => {
  // `rare` has the best mean when invited, and the worst total.
  const earlier = repeat(100, (index) => auction({ a: 4, b: 3, ...(index % 4 === 0 && { rare: 8 }) }));
  const later = repeat(100, (index) => auction(index % 2 ? { b: 3, c: 0 } : { a: 4, b: 3, rare: 8 }));
  const rows = byPolicy(
    replay(bidLogOf([...earlier, ...later]), { capacities: [1], auction: 'first-price' }),
  );
  t.match(rows.all, { revenue: 5.5, calls: 2.5 });
  for (const policy of ['bidsieve', 'top-mean']) t.match(rows[policy], { revenue: 5.5, calls: 1 }, policy);
});

t.test('the order of an auction’s rows does not say whom to call', async (t) => {
  const auctions = repeat(40, (index) =>
    index < 20 ? auction({ old: 1 }) : auction({ [`x${index}`]: index % 3, [`y${index}`]: 1 }),
  );
  const [rising, falling] = [1, -1].map((sign) => {
    const sorted = auctions.map((each) => ({
      ...each,
      bids: each.bids.toSorted((a, b) => sign * (a.price - b.price)),
    }));
    return replay(bidLogOf(sorted), { capacities: [1], auction: 'first-price' }).results;
  });
  t.strictSame(rising, falling);
});

t.test('a logged floor binds every policy', async (t) => {
  const later = [auction({ a: 5, b: 1 }, { floor: 2 }), auction({ a: 5, b: 1 }, { floor: 6 })];
  const result = replay(bidLogOf([auction({ a: 1, b: 1 }), auction({ a: 1, b: 1 }), ...later]), {
    capacities: [2],
  });
  t.equal(result.flooredAuctions, 2);
  for (const row of result.results)
    t.strictSame([row.revenue, row.fillRate, row.meanReserve], [1, 0.5, 4], row.policy);
});

t.test('a later part with no bids or no bidders gives zeros, never NaN', async (t) => {
  const log = bidLogOf([auction({ a: 1 }), auction({ a: 2 }), auction({}), auction({})]);
  const result = replay(log, { capacities: [1] });
  t.strictSame(JSON.parse(JSON.stringify(result)), result);
  for (const row of result.results) t.match(row, { revenue: 0, shareOfAll: null, calls: 0, callsSaved: 0 });
});

t.test('a capacity’s figures are the same on every run, whatever else is asked for', async (t) => {
  const log = bidsOnly(simulated({ segments: ['x', 'y'] }));
  const several = replay(log, { capacities: [4, 2, 4] });
  t.strictSame(
    several.results.map(({ capacity }) => capacity),
    [2, 4].flatMap((capacity) => Array(8).fill(capacity)),
  );
  t.strictSame(byPolicy(several, 4), byPolicy(replay(log, { capacities: [4] })));
});

t.test('progress rises within a single segment', async (t) => {
  const shares = [];
  replay(bidsOnly(repeat(8192, () => auction({ a: 1 }))), {
    capacities: [1, 2],
    onProgress: (share) => shares.push(share),
  });
  t.strictSame(shares, [0, 0.25, 0.5, 0.75, 1]);
});

t.test('train sets the split, and a log too small for it is refused', async (t) => {
  const log = bidsOnly(repeat(100, (index) => auction({ a: index < 10 ? 0 : 1 })));
  t.match(replay(log, { capacities: [1], train: 0.29 }), { trainingAuctions: 29, replayedAuctions: 71 });
  const refusal = (train, message) =>
    t.throws(() => replay(log, { capacities: [1], train }), { code: 'log_too_small', message });
  refusal(0.001, /leaves 0 to learn on and 100 to replay/);
  refusal(0.99, /leaves 99 to learn on and 1 to replay/);
  refusal(0.1, /the first 10 of the log's 100 auctions hold no bid/);
});

t.test('contributions and curves agree with the results', async (t) => {
  const { contributions, curves } = replay(HAND_LOG, { capacities: [2] }).breakdowns[0];
  t.strictSame(Object.fromEntries(contributions.map(({ bidder, revenue }) => [bidder, revenue.all * 4])), {
    a: 9,
    b: 4,
    c: 0,
    late: 3,
  });
  const sales = [
    [8, 7],
    [6, 2],
    [5, 4],
    [9, 3],
  ];
  const byHand = (reserve) =>
    sales.reduce((sum, [first, second]) => sum + (first >= reserve ? Math.max(second, reserve) : 0), 0) / 4;
  t.ok(
    curves[0].reserves.every((reserve, k) => Math.abs(curves[0].revenue.all[k] - byHand(reserve)) < 1e-12),
  );

  const result = replay(bidsOnly(simulated({ segments: ['x', 'y'] })), { capacities: [3] });
  const { bidsieve, all } = byPolicy(result);
  const total = (rows, pick) => rows.reduce((sum, row) => sum + pick(row), 0);
  const [
    {
      contributions: paid,
      curves: [whole, ...segments],
    },
  ] = result.breakdowns;
  close(
    t,
    total(paid, ({ revenue }) => revenue.bidsieve),
    bidsieve.revenue,
    'payments',
  );
  close(
    t,
    total(paid, ({ callShare }) => callShare),
    bidsieve.calls,
    'calls',
  );
  close(t, whole.revenue.all[0], all.revenue, 'all at no reserve');
  t.strictSame(
    segments.map(({ segment }) => segment),
    ['x', 'y'],
  );
  close(
    t,
    total(segments, ({ chosen, auctions }) => chosen.revenue * auctions) / 500,
    bidsieve.revenue,
    'segments',
  );
});
