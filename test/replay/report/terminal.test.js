import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { replay } from '#dist/replay/replay.js';
import { warnings } from '#dist/replay/report/caveats.js';
import { terminalReport } from '#dist/replay/report/terminal.js';
import { POLICIES } from '#dist/replay/types.js';
import { auction, bidsOnly, simulated } from '../logs.js';

/** A replay in which the baselines earn 2, and bidsieve differs by each `[low, mean, high]` in turn. */
function summaryOf(differences, fields, predictedOver = 1) {
  const results = differences.flatMap(([low, mean, high], index) =>
    POLICIES.map((policy) => ({
      capacity: index + 1,
      policy,
      revenue: 2,
      shareOfAll: 0.5,
      calls: 3,
      callsSaved: 0.7,
      fillRate: 0.9,
      meanReserve: 1.5,
      ...(policy === 'bidsieve' && {
        revenue: 2 + mean,
        predictedRevenue: (2 + mean) * predictedOver,
        difference: { baseline: 'top-mean', low, mean, high },
      }),
    })),
  );
  const counts = { trainingAuctions: 5000, replayedAuctions: 5000, fallbackAuctions: 0, flooredAuctions: 0 };
  return {
    quirks: { bidShare: 0.3, contested: true, topBidShare: 0.001 },
    auction: 'second-price',
    asked: 'everyone',
    bidders: 10,
    segments: 1,
    rolling: false,
    features: [],
    signals: [],
    ...counts,
    results,
    ...fields,
  };
}

const GAIN = [0.1, 0.2, 0.3];
const prose = (summary) => terminalReport(summary).replace(/\s+/g, ' ');

t.test('a row gives each figure, and the difference is relative to the baseline', async (t) => {
  const text = prose(summaryOf([GAIN], {}, 1.05));
  t.match(text, 'bidsieve 2.200 50.0% 3.0 70.0% 90.0% 1.500 2.310 (+5.0%)');
  t.match(text, 'top-mean: +10.0% (95% interval +5.0% to +15.0%)');
  t.match(text, 'Replay takes bids as given');
  t.notMatch(text, /Only|missed|room for|floor for|fell back|Rolling|Features|Signals/);
  t.match(text, 'top-context is reimplemented');
});

t.test('the verdict claims a gain or a loss only when the interval does', async (t) => {
  const text = prose(summaryOf([GAIN, [-0.3, -0.2, -0.1], [-0.1, 0.4, 0.9], [0, 0, 0], GAIN]));
  t.match(text, 'earned more than the best baseline at capacities 1 and 5.');
  t.match(text, 'earned less than the best baseline at capacity 2.');
  t.match(text, 'cannot tell bidsieve from the best baseline at capacity 3.');
  t.match(text, 'exactly what the best baseline did at capacity 4.');
  t.match(prose(summaryOf([GAIN, GAIN])), 'more than the best baseline at every capacity tried.');
});

t.test('it says what weakens the result', async (t) => {
  const fields = { replayedAuctions: 80, fallbackAuctions: 1, flooredAuctions: 7, asked: 'listed' };
  const text = prose(summaryOf([GAIN], fields, 1.25));
  t.match(text, 'Only 80 auctions were replayed');
  t.match(text, 'missed what was earned at capacity 1, by as much as 25.0%');
  t.match(text, 'floor for 7 replayed auctions');
  t.match(text, 'For 1 replayed auction in new segments');
  t.match(text, 'lists who was invited');
  t.match(prose(summaryOf([GAIN, [-3, -2, -1]])), 'bidsieve earned nothing at capacity 2.');
});

t.test('it says when the replay rolled, and names the context as harmless text', async (t) => {
  const features = [
    'country',
    '\u001b[31mred',
    'x'.repeat(256),
    ...Array.from({ length: 40 }, (_, i) => `f${i}`),
  ];
  const summary = summaryOf([GAIN], { rolling: true, blocks: 50, features, signals: ['userId'] });
  t.match(
    prose(summary),
    /Rolling: .* in 50 blocks.*Features: country, \\u001b\[31mred, x+…x+, f0.*and 11 more/,
  );
  t.match(prose(summary), 'Signals: userId.');
  t.ok(
    terminalReport(summary)
      .split('\n')
      .every((line) => line.length <= 100),
  );
});

t.test('it spots a log that would mislead, and leaves a sound one alone', async (t) => {
  const auctions = simulated({ auctions: 2400 });
  const withBids = (change) =>
    auctions.map((each, index) => ({ ...each, invited: [], bids: change(each.bids, index) }));
  const about = (log) =>
    warnings(replay(log, { capacities: [2] }))
      .filter((text) => !text.startsWith('Predicted'))
      .join();
  t.equal(about(bidLogOf(auctions)), '');
  t.equal(about(bidsOnly(auctions)), '');
  t.match(about(bidLogOf(withBids((bids) => bids))), /100.0% bid.*--asked everyone/);
  t.match(about(bidsOnly(withBids((bids) => bids.slice(0, 1)))), /only winners/);
  const outlier = withBids((bids, index) => (index === 2000 ? [{ bidder: 'dsp-01', price: 1e6 }] : bids));
  t.match(about(bidsOnly(outlier)), /^One bid makes up 99.\d%/);
});

t.test('it fits 100 columns and shows no NaN, whatever the unit of the prices', async (t) => {
  const scaled = (unit) =>
    simulated({ auctions: 200 }).map((each) => ({
      ...each,
      bids: each.bids.map(({ bidder, price }) => ({ bidder, price: price * unit })),
    }));
  const loneBids = [1, 2, 3, 4].map((price) => auction({ a: 1 / price }));
  for (const auctions of [...[1e-9, 1e-4, 1, 1e7, 1e12].map(scaled), loneBids]) {
    const text = terminalReport(replay(bidsOnly(auctions), { capacities: [1, 3, 1_000_000] }));
    t.strictSame(
      text.split('\n').filter((line) => line.length > 100),
      [],
    );
    t.notMatch(text, /NaN|Infinity|undefined|null/);
  }
});
