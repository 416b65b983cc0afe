import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { simulateAuctions } from '#dist/simulation/auctions.js';
import { simulatedBidders } from '#dist/simulation/bidders.js';
import { auction, chance, learn, learnLive, near, times } from '../support.js';

const root = (learned) => learned.market('*');

t.test('files and live batches add up', async (t) => {
  const first = learn(times(300, () => auction({ Alpha: 1 })));
  const second = learn(
    times(100, () => auction({ alpha: 0, b: 2 })),
    { onto: first, live: true },
  );
  near(t, chance(root(second), 'Alpha', 1), 0.75, 0.01, 'one bidder under both spellings');
  t.equal(second.segments.get('*').traffic.auctions, 400);
});

t.test('small batches give what one file gives, in bounded evidence', async (t) => {
  const random = seededRandom(1);
  const bidders = simulatedBidders(20, random);
  const auctions = [...simulateAuctions({ bidders, auctions: 12_000, shock: 1, random })];
  const [whole, live] = [learn(auctions), learnLive(auctions, 200)];
  const shareFrom = (price, id) =>
    auctions.filter(({ bids }) => bids.some((bid) => bid.bidder === id && bid.price >= price)).length /
    12_000;
  for (const learned of [whole, live]) {
    const market = root(learned);
    const price = market.prices[25];
    const errors = bidders.map(({ id }) => Math.abs(chance(market, id, price) - shareFrom(price, id)));
    near(t, Math.max(...errors), 0, 0.015, 'largest error');
    t.ok(market.classes.length > 2);
    t.ok(learned.segments.get('*').tables.evidence.length < 320_000);
  }
});

t.test('recent auctions outweigh old ones', async (t) => {
  const auctions = times(4000, (i) => auction({ a: i < 2000 ? 1 : 0 }));
  const halfway = 2 ** (-2000 / 5000);
  near(t, chance(root(learnLive(auctions, 500)), 'a', 1), halfway / (1 + halfway), 1e-3, 'bid rate');
});

t.test('a fall in prices is followed within 5,000 auctions', async (t) => {
  const before = learn(times(30_000, () => auction({ a: 100 })));
  const after = learnLive(
    times(5000, () => auction({ a: 1 })),
    250,
    before,
  );
  t.ok(100 * chance(root(after), 'a', 100) < 0.1 * chance(root(after), 'a', 1));
});

t.test('a bidder that is no longer invited is remembered, and known to be long unseen', async (t) => {
  const before = learn(times(200, (i) => auction({ a: 1, away: i % 2 ? 3 : 0 })));
  const after = learnLive(
    times(100_000, () => auction({ a: 1 })),
    5000,
    before,
  );
  near(t, chance(root(after), 'away', 3), 0.5, 0.03, 'its rate');
  const [invitationsOfA, invitationsOfAway] = after.segments.get('*').tables.knowledge.asks;
  t.ok(invitationsOfA > 7000);
  t.equal(invitationsOfAway, 0);
});

t.test('old floors stay floors when the grid changes', async (t) => {
  const value = (i) => (i % 4 ? 0.5 : 2);
  const floored = learn(times(9000, (i) => auction({ a: value(i) > 1 ? value(i) : 0 }, { floor: 1 })));
  const after = learnLive(
    times(100, (i) => auction({ a: value(i) })),
    50,
    floored,
  );
  near(t, chance(root(after), 'a', 0.5), 1, 0.02, 'bid rate');
  near(t, chance(root(after), 'a', 2), 0.25, 0.01, 'above the floor');
});

t.test('a high bid that arrives alone counts once it has recurred', async (t) => {
  const batch = times(300, (i) => auction({ a: 1, whale: i === 0 ? 1000 : 0 }));
  const once = learnLive(batch, 300);
  t.equal(chance(root(once), 'whale', 1000), 0);
  near(t, chance(root(learnLive([...batch, ...batch], 300, once)), 'whale', 1000), 1 / 300, 2e-4, 'its rate');
});

t.test('evidence that is damaged or newer is refused, and is read at any alignment', async (t) => {
  const auctions = times(10, () => auction({ 'a\ud800': 1, ['__proto__']: 2 }));
  const { records, segments } = learn(auctions);
  const { traffic, tables } = segments.get('*');
  const { evidence } = tables;
  const from = (bytes) =>
    learn(auctions, {
      onto: { records, segments: [['*', { traffic, tables: { ...tables, evidence: bytes } }]] },
    });
  t.strictSame(root(from(Buffer.concat([Buffer.of(0), evidence]).subarray(1))), root(from(evidence)));
  t.throws(() => from(evidence.with(0, 2)), { code: 'newer_evidence' });
  for (const damaged of [evidence.with(40, ~evidence[40]), evidence.subarray(0, -1), new Uint8Array(0)]) {
    t.throws(() => from(damaged), { code: 'damaged_evidence' });
  }
});

t.test('a quiet segment keeps its high prices while its parent forgets them', async (t) => {
  const premium = (count) => times(count, () => auction({ a: 80 }, { segment: 'premium' }));
  let learned = learn(premium(30));
  for (let round = 0; round < 4; round++) {
    const busy = times(10_000, () => auction({ a: 1 }, { segment: 'busy' }));
    learned = learn([...busy, ...premium(round === 3 ? 1 : 0)], { onto: learned, live: true });
  }
  near(t, chance(learned.market('premium'), 'a', 80), 1, 0.01, 'its rate');
});
