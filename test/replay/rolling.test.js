import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { seededRandom } from '#dist/random.js';
import { replay } from '#dist/replay/replay.js';
import { stretchOf } from '#dist/replay/training.js';
import { POLICIES } from '#dist/replay/types.js';
import { auction, bidsOnly, byPolicy, choicesIn, close, simulated } from './logs.js';

const repeat = (count, make) => Array.from({ length: count }, (_, index) => make(index));

function withContext(auctions) {
  const random = seededRandom(5);
  return auctions.map((each) => ({
    ...each,
    features: { device: random() < 0.5 ? 'phone' : 'tv' },
    bidderSignals: { userId: each.invited.filter(() => random() < 0.3) },
  }));
}

for (const [listed, format] of [
  [true, 'second-price'],
  [false, 'anonymous-price'],
]) {
  t.test(
    `rolling on a log of ${listed ? 'invitations' : 'bids'}, no policy sees the present or the future`,
    async (t) => {
      const auctions = withContext(simulated({ bidders: 6, auctions: 200, segments: ['x', 'y|a'] })).map(
        (each) => (listed ? each : { ...each, bidderSignals: undefined }),
      );
      const choices = (each) =>
        choicesIn((listed ? bidLogOf : bidsOnly)(each), { capacities: [2], auction: format, rolling: true });
      const before = choices(auctions);

      // Blocks hold two auctions: one cut is at the start of a block, and one at its end.
      for (const cut of [120, 151]) {
        const after = choices(
          auctions.map((each, index) => {
            if (index < cut) return each;
            if (index === cut)
              return { ...each, bids: [{ bidder: listed ? 'dsp-06' : 'a-whale', price: 900 }] };
            const context = { features: { device: 'watch', page: `${index}` }, bidderSignals: { late: [] } };
            return auction(
              { 'a-whale': 1000 + index, 'dsp-03': 500 },
              { segment: `y|${index % 3}`, ...context },
            );
          }),
        );
        for (const policy of POLICIES) {
          // `all` is the log as it was, so only its price is a choice.
          const upToCut = (all) =>
            all[policy].slice(100, cut + 1).map((call) => (policy === 'all' ? call.reserve : call));
          t.strictSame(upToCut(after), upToCut(before), `${policy} up to auction ${cut}`);
        }
      }
    },
  );
}

t.test('rolling, every policy finds a bidder and a floor that only the later part has', async (t) => {
  const log = bidsOnly(repeat(500, (index) => auction(index < 50 ? { old: 1 } : { new: 10 })));
  const [still, rolled] = [false, true].map((rolling) =>
    replay(log, { capacities: [1], train: 0.1, rolling }),
  );
  t.match(still, { rolling: false, blocks: 1 });
  t.match(rolled, { rolling: true, blocks: 50, trainingAuctions: 50, replayedAuctions: 450 });
  for (const policy of POLICIES.filter((name) => name !== 'all')) {
    t.equal(byPolicy(still)[policy].fillRate, 0, `${policy} does not without rolling`);
    t.ok(byPolicy(rolled)[policy].fillRate > 0.4, `${policy} calls it`);
  }
  for (const policy of ['bidsieve', 'fast', 'top-mean-floor', 'top-context'])
    t.ok(
      byPolicy(rolled)[policy].revenue > 7,
      `${policy} raises its floor: ${byPolicy(rolled)[policy].revenue}`,
    );
});

t.test('rolling, a new segment falls back only until it has been learned, and is charted once', async (t) => {
  const log = bidsOnly(
    repeat(200, (index) => auction({ a: 2, b: 1 }, { segment: index < 100 ? 'old' : 'new' })),
  );
  const result = replay(log, { capacities: [1], rolling: true });
  t.equal(result.fallbackAuctions, 2);
  const { curves } = result.breakdowns[0];
  t.strictSame(
    curves.map(({ segment, auctions }) => [segment, auctions]),
    [
      [undefined, 100],
      ['new', 98],
      ['*', 2],
    ],
  );
  close(t, curves[0].chosen.revenue, byPolicy(result).bidsieve.revenue, 'revenue');
});

t.test('a short later part rolls auction by auction', async (t) => {
  const log = bidsOnly(repeat(10, () => auction({ a: 1 })));
  t.equal(replay(log, { capacities: [1], rolling: true }).blocks, 5);
});

t.test('a stretch of a log keeps its own context, and names no other', async (t) => {
  const auctions = [
    auction({ a: 1 }, { features: { os: 'ios' }, bidderSignals: { first: ['a'] } }),
    auction({ b: 1, c: 0 }, { features: { os: 'web' }, bidderSignals: { second: ['c'] } }),
    auction({ d: 1 }),
  ];
  auctions.forEach((each, index) =>
    t.strictSame(stretchOf(bidLogOf(auctions), index, index + 1), bidLogOf([each])),
  );
  t.match(replay(bidLogOf(auctions), { capacities: [1] }), {
    features: ['os'],
    signals: ['first', 'second'],
  });
});
