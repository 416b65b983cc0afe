import t from 'tap';
import { seededRandom } from '#dist/random.js';
import { figuresOf } from '#dist/selection/revenue.js';
import { BIDDERS, contextAuctions, COUNTRIES, SEGMENTS } from '../../support/context-auctions.js';
import { batchesOf, Learners, tableFor } from '../../support/learners.js';

const random = seededRandom(1);
const draw = (count, change = (auction) => auction) => contextAuctions(random, count).map(change);
const start = new Learners().learn([draw(10_000)]);
const after = (batches, count) => start.fork().learn(batches, count).model();

/** What one bidder is expected to pay in a request of each country. */
function worth(model, bidder, segment = SEGMENTS[0]) {
  return COUNTRIES.map((country) => {
    const context = { features: { country, device: 'phone' }, bidderSignals: { userId: [] } };
    const choice = { auction: 'first-price', bidders: [bidder], reserve: 0 };
    return figuresOf(tableFor(model, segment, context), choice).expectedRevenue;
  });
}

/** The usual ratio (root mean square of its log) between what two models expect of these bidders. */
function apart(one, other, bidders, segment) {
  const [ones, others] = [one, other].map((model) => bidders.flatMap((id) => worth(model, id, segment)));
  return Math.exp(
    Math.hypot(...ones.map((value, i) => Math.log(value / others[i]))) / Math.sqrt(ones.length),
  );
}

const withBidder = (bidder, price) => (auction, i) => ({
  ...auction,
  invited: [...auction.invited, bidder],
  bids: i % 2 ? [...auction.bids, { bidder, price: price * Math.exp(random() - 0.5) }] : auction.bids,
});

t.test('three learners count as one does, and forecast nearly the same', async (t) => {
  const batches = batchesOf(draw(12_000), 2_000);
  const three = start.fork().learn(batches, 3);
  const [serial, merged] = [after(batches, 1), three.model()];
  t.equal(three.repeated, 0);
  const counts = (model) => [
    model.auctions,
    model.core.auctionsWithBids,
    Object.fromEntries(model.rows().map((row) => [`${row.factor}=${row.value}`, row.auctions])),
  ];
  t.strictSame(counts(merged), counts(serial));
  for (const [i, { invitations }] of merged.core.bidders.entries())
    t.ok(Math.abs(invitations / serial.core.bidders[i].invitations - 1) < 0.01);
  for (const segment of SEGMENTS.slice(0, 3)) {
    const ratio = apart(merged, serial, BIDDERS, segment);
    t.ok(ratio < 1.06, `${segment}: within ${ratio}`);
  }
});

for (const [factor, size, isMerged] of [
  [1.15, 300, true],
  [1.15, 2_000, true],
  [3, 300, false],
  [3, 3_000, false],
]) {
  t.test(
    `three learners that each see ${size} auctions at ${factor} times the prices do not overshoot`,
    async (t) => {
      const raised = (auction) => ({
        ...auction,
        bids: auction.bids.map((bid) => ({ ...bid, price: factor * bid.price })),
      });
      const batches = batchesOf(draw(3 * size, raised), size);
      const three = start.fork().learn(batches, 3);
      t.equal(three.repeated === 0, isMerged);
      const models = [three.model(), after(batches, 1)];
      for (const segment of SEGMENTS.slice(0, 2)) {
        const [merged, serial] = models.map((model) =>
          BIDDERS.flatMap((id) => worth(model, id, segment)).reduce((sum, value) => sum + value),
        );
        t.ok(Math.abs(merged / serial - 1) < 0.07, `${segment}: within ${merged / serial} of one learner`);
      }
    },
  );
}

t.test('bidders that two learners add at once keep their own weights', async (t) => {
  const batches = [
    draw(1_500, withBidder('cheap', 0.5)).map(withBidder('both', 2)),
    draw(1_500, withBidder('Both', 2)).map(withBidder('costly', 5)),
    draw(1_500, withBidder('third', 1)),
  ];
  const [serial, merged] = [after(batches, 1), after(batches, 3)];
  const added = ['cheap', 'both', 'costly', 'third'];
  t.strictSame(
    merged.core.bidders.map(({ id }) => id),
    serial.core.bidders.map(({ id }) => id),
  );
  t.strictSame(
    merged.core.views.map(({ noiseOf }) => noiseOf.length),
    [10, 10],
  );
  const ratio = apart(merged, serial, added);
  t.ok(ratio < 1.06, `within ${ratio}`);
});

t.test('sightings add up, so that a value may recur across learners', async (t) => {
  const rare = (auction) => ({ ...auction, segment: 'banner|rare.example' });
  const hasPath = (batches) => after(batches, 2).row('path 2', 'banner|rare.example') !== undefined;
  t.equal(hasPath([draw(3, rare), draw(3, rare)]), false);
  const learners = start.fork().learn([draw(4, rare), draw(3, rare)], 2);
  t.ok(
    learners
      .learn([draw(1, rare)])
      .model()
      .row('path 2', 'banner|rare.example'),
  );
});

t.test('work is not merged where the weights would not mean the same', async (t) => {
  const withFeature = (name) => (auction) => ({ ...auction, features: { [name]: 'x' } });
  const second = (learners, batches) =>
    batches.map((batch) => learners.begin(batch)).map((finish) => finish())[1];
  t.equal(second(new Learners(), [draw(50), draw(50)]), false, 'each has set an origin of its own');
  const [one, other] = ['one', 'other'].map((name) => draw(50, withFeature(name)));
  t.equal(second(start.fork(), [one, other]), false, 'each has let in another name');
  t.equal(second(start.fork(), [one, draw(50)]), true);
});
