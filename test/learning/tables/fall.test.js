import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { Memory } from '#dist/learning/memory.js';
import { seededRandom } from '#dist/random.js';
import { select } from '#dist/selection/select.js';

const BIDDERS = ['north', 'east', 'south'];

/** A segment whose bids are 2 or 3 times `scale`. The best reserve is the lower price point. */
function start() {
  const [memory, random] = [new Memory(), seededRandom(1)];
  const report = (count, scale) => {
    const auctions = Array.from({ length: count }, () => ({
      segment: 'site',
      invited: BIDDERS,
      bids: BIDDERS.filter(() => random() < 0.3).map((bidder) => ({
        bidder,
        price: scale * (random() < 0.7 ? 2 : 3),
      })),
    }));
    memory.learn(bidLogOf(auctions), { live: true });
  };
  report(2_000, 1);
  return { report, reserve: () => select(memory.marketFor('site').table, {}).reserve };
}

t.test('tables follow a fall long before their old auctions have left', async (t) => {
  for (const scale of [1 / 2, 1 / 10]) {
    const { report, reserve } = start();
    for (let i = 0; i < 3; i++) report(400, scale);
    t.equal(reserve(), 2 * scale);
  }
});

t.test('one low batch does not wipe them', async (t) => {
  const { report, reserve } = start();
  report(100, 1 / 10);
  t.equal(reserve(), 2);
});
