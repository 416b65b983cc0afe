import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { Memory } from '#dist/learning/memory.js';
import { downBidders, OutageNotices } from '#dist/learning/outages/notices.js';
import { watchOutages } from '#dist/learning/outages/watch.js';
import { seededRandom } from '#dist/random.js';
import { revenue } from '#dist/selection/revenue.js';
import { near, times } from '../support.js';

const IDS = ['north', 'south', 'east'];
const BID_RATE = 0.6;

/** Three like bidders. `fails(bidder, auction)` is the chance that a call fails. */
function exchange({ scale = 1 } = {}) {
  const random = seededRandom(1);
  const memory = new Memory();
  const draw = (count, { fails = () => 0, isSilent = false, fields = () => ({}), invited = IDS } = {}) =>
    times(count, (i) => {
      const auction = { segment: 'web', invited, ...fields(i) };
      const failed = invited.filter((id) => random() < fails(id, auction));
      const bids = invited
        .filter((id) => random() < BID_RATE && !failed.includes(id))
        .map((bidder) => ({ bidder, price: scale * (1 + random()) }))
        .filter(({ price }) => price >= (auction.floor ?? 0));
      return { ...auction, bids, ...(!isSilent && { timedOut: failed }) };
    });
  const learn = (auctions) => memory.learn(bidLogOf(auctions), { live: true });
  return {
    memory,
    draw,
    learn,
    run: (count, options) => learn(draw(count, options)),
    down: () => downBidders(memory.model.core.bidders),
    record: (id) => memory.model.core.bidders[memory.model.numberOf(id)],
    /** Its chance of a bid, as a share of the true one when it is up. */
    value(id, segment = 'web', context = {}) {
      const { table } = memory.marketFor(segment, context);
      return revenue(table, { bidders: [id], reserve: 0 }).saleProbability / BID_RATE;
    },
  };
}
const north = (chance) => ({ fails: (id) => (id === 'north' ? chance : 0) });

t.test('a few time-outs take a bidder down, and a few answers bring it back as it was', async (t) => {
  const { run, down, value, record } = exchange();
  run(2_000);
  const before = value('north');
  run(3, north(1));
  t.strictSame(down(), []);
  run(1, north(1));
  t.strictSame(down(), ['north']);
  run(6_000, north(1));
  t.ok(value('north') < 0.01);
  near(t, value('south'), 1, 0.06, 'another bidder');
  run(3);
  t.strictSame([down(), record('north').uptime], [[], undefined]);
  near(t, value('north'), before, 0.03, 'after the outage');
});

t.test('only the calls that failed in the outage are left out of the log', async (t) => {
  const { memory, draw, run } = exchange();
  const fields = (i) => ({ bidderSignals: { userId: [IDS[i % 3]] } });
  run(500, { fields });
  const auctions = draw(50, { ...north(1), fields });
  const others = { invited: ['south', 'east'], timedOut: [] };
  const wanted = bidLogOf(auctions.map((auction, i) => (i < 3 ? auction : { ...auction, ...others })));
  const before = JSON.stringify(memory.model.core);
  const { log } = watchOutages(memory.model, bidLogOf(auctions));
  for (const column of ['rowStart', 'bidderOf', 'priceOf', 'timedOutOf', 'context'])
    t.strictSame(log[column], wanted[column], column);
  t.equal(JSON.stringify(memory.model.core), before, 'the model is unchanged until it is saved');
});

t.test('a bidder that always times out on a fifth of its calls is valued at four fifths', async (t) => {
  const { run, down, value } = exchange();
  for (let batch = 0; batch < 20; batch++) {
    run(250, north(0.2));
    t.strictSame(down(), []);
  }
  near(t, value('north'), 0.8, 0.04, 'as it usually is');
  run(2_000, north(1));
  t.ok(value('north') < 0.01);
  run(30, north(0.2));
  near(t, value('north'), 0.8, 0.04, 'after an outage');
});

t.test('a partial outage scales a bidder down, and is learned once it lasts', async (t) => {
  const { run, value, record } = exchange();
  const meanValue = (options) =>
    times(10, () => (run(50, options), value('north'))).reduce((a, b) => a + b) / 10;
  run(2_000);
  near(t, meanValue(north(0.5)), 0.5, 0.08, 'while it is half down');
  run(100);
  near(t, value('north'), 1, 0.06, 'afterwards');
  run(20_000, north(0.5));
  near(t, meanValue(north(0.5)), 0.5, 0.08, 'for good');
  near(t, record('north').health.timeOutShare, 0.5, 0.05, 'its usual share of time-outs');
});

t.test('a bidder that flaps is followed each time, and loses little', async (t) => {
  const { run, down, value } = exchange();
  run(2_000);
  const seen = times(10, () => [north(1), north(0)].map((options) => (run(100, options), down().length)));
  t.strictSame(
    seen,
    times(10, () => [1, 0]),
  );
  near(t, value('north'), 1, 0.06, 'afterwards');
});

t.test('all bidders can be down at once, and come back one by one', async (t) => {
  const { run, down, value } = exchange();
  run(2_000);
  run(3_000, { fails: () => 1 });
  t.strictSame(down().sort(), IDS.toSorted());
  t.ok(IDS.every((id) => value(id) > 0 && value(id) < 0.01));
  run(5, north(1));
  t.strictSame(down(), ['north']);
  near(t, value('south'), 1, 0.06, 'one that is back');
});

const PLACES = {
  segment: (isThere) => ({ segment: isThere ? 'app' : 'web' }),
  country: (isThere) => ({ segment: 'web', features: { country: isThere ? 'BRA' : 'DEU' } }),
};
for (const [name, place] of Object.entries(PLACES)) {
  const isThere = ({ segment, features }) => segment === 'app' || features?.country === 'BRA';
  const mixed = (i) => place(i % 3 === 0);

  for (const [traffic, fields] of [
    ['mixed', mixed],
    ['in a run', () => place(true)],
  ]) {
    t.test(`a bidder that turns slow in one ${name} is not down elsewhere: ${traffic}`, async (t) => {
      const { run, down, value } = exchange();
      const valueIn = (where) => value('north', where.segment, where);
      run(1_500, { fields: mixed });
      const fails = (id, auction) => (id !== 'north' ? 0 : isThere(auction) ? 1 : 0.01);
      for (let batch = 0; batch < 6; batch++) {
        run(traffic === 'mixed' ? 1_000 : 333, { fields, fails });
        t.strictSame(down(), []);
      }
      run(1_500, { fields: mixed, fails });
      t.ok(valueIn(place(true)) < 0.5, 'it is learned there');
      t.ok(valueIn(place(false)) > 0.8, `and keeps ${valueIn(place(false))} elsewhere`);
    });
  }

  t.test(`a bidder that fails outside one ${name} too is down`, async (t) => {
    const { run, down } = exchange();
    run(1_500, { fields: mixed });
    run(20, { ...north(1), fields: () => place(true) });
    t.strictSame(down(), []);
    run(5, { ...north(1), fields: () => place(false) });
    t.strictSame(down(), ['north']);
  });
}

for (const scale of [1e-3, 1, 1e6]) {
  t.test(`a wildly unlikely run of no-bids is an outage, which a bid ends: prices × ${scale}`, async (t) => {
    const { run, down, value } = exchange({ scale });
    const fields = () => ({ floor: 1.1 * scale });
    run(3_000, { fields });
    const before = value('north');
    run(20, { ...north(1), isSilent: true, fields });
    t.strictSame(down(), []);
    run(6_000, { ...north(1), isSilent: true, fields });
    t.strictSame(down(), ['north']);
    t.ok(value('north') < 0.01);
    run(10, { fields });
    near(t, value('north'), before, 0.06, 'after the outage');
  });
}

t.test('no-bids that something else explains are no outage', async (t) => {
  const cases = {
    'a floor over its bids': (i, { bids }) => ({
      floor: 2.1,
      bids: [...bids.slice(3), { bidder: 'south', price: 3 }],
    }),
    'impressions that nobody wants': () => ({ bids: [] }),
    'segments where it has never bid': (i, { bids }) => ({
      segment: `app-${i % 5}`,
      bids: bids.filter(({ bidder }) => bidder !== 'north'),
    }),
  };
  for (const [name, change] of Object.entries(cases)) {
    const { run, draw, learn, down } = exchange();
    run(2_000);
    for (let batch = 0; batch < 4; batch++) learn(draw(500).map((one, i) => ({ ...one, ...change(i, one) })));
    t.strictSame(down(), [], name);
  }
});

t.test('a bidder that nothing probes is tried again, and goes down again if it still fails', async (t) => {
  const { run, down, value } = exchange();
  const without = { invited: ['south', 'east'] };
  run(2_000);
  run(100, north(1));
  run(900, without);
  t.ok(value('north') < 0.01);
  run(100, without);
  near(t, value('north'), 1, 0.06, 'on trial');
  t.strictSame(down(), ['north']);
  run(1, north(1));
  t.ok(value('north') < 0.01);
});

t.test('time-outs are judged alike however the auctions are batched', async (t) => {
  const [whole, split] = [exchange(), exchange()];
  const auctions = [[500], [50, north(1)], [50], [200, north(0.6)]].flatMap((part) => whole.draw(...part));
  whole.learn(auctions);
  for (let start = 0; start < auctions.length; start += 40) split.learn(auctions.slice(start, start + 40));
  t.strictSame(whole.down(), ['north']);
  t.strictSame(split.record('north'), whole.record('north'));
});

t.test('a file is history, and takes no bidder down', async (t) => {
  const { memory, draw, down } = exchange();
  memory.learn(bidLogOf([...draw(1_000), ...draw(100, north(1))]));
  t.strictSame(down(), []);
});

t.test('a bidder that was learned from a file can be down from the first live auction', async (t) => {
  const after = (usual, live) => {
    const { memory, draw, run, down, value } = exchange();
    memory.learn(bidLogOf(draw(2_000, usual)));
    run(500, live);
    return { down: down(), value: value('north') };
  };
  t.strictSame(after(north(0), north(1)).down, ['north'], 'time-outs');
  t.strictSame(after(north(0), { ...north(1), isSilent: true }).down, ['north'], 'no-bids');
  near(t, after(north(0.2), north(0.2)).value, 0.8, 0.05, 'its usual time-outs count once');
});

t.test('each outage is announced once, and so is its end', async (t) => {
  const { memory, run } = exchange();
  const notices = new OutageNotices();
  const after = (count, options) => (run(count, options), notices.since(memory.model.core.bidders));
  t.strictSame(after(500), []);
  t.match(after(10, north(1)), [/are down.*"north"/]);
  t.strictSame(after(10, north(1)), []);
  t.match(after(10), [/are back.*"north"/]);
});
