import t from 'tap';
import { compileMarket } from '#dist/market/compile.js';
import { MAX_BIDDERS } from '#dist/market/limits.js';
import { Market } from '#dist/market/schema.js';
import { seededRandom } from '#dist/random.js';
import { checker } from '#dist/validation/check.js';
import { auction, chance, learn, marketOf, times } from '../../test/learning/support.js';

const checkMarket = checker(Market);
const accept = (market) => compileMarket(checkMarket(JSON.parse(JSON.stringify(market))));

t.test('a segment with no bids, or no bidders, has a market', async (t) => {
  t.strictSame(accept(marketOf(times(50, () => auction({ a: 0 }, { floor: 2 })))).ids, ['a']);
  t.strictSame(accept(marketOf(times(50, () => auction({})))).ids, []);
});

t.test('past the limit on bidders, those that bid least are left out', async (t) => {
  const crowd = (name) =>
    times(120, (i) =>
      auction({ best: 9, ...Object.fromEntries(times(100, (j) => [`${name}${i}-${j}`, 1 + (j % 3)])) }),
    );
  const first = learn(crowd('x'));
  for (const learned of [first, learn(crowd('y'), { onto: first, live: true })]) {
    const market = learned.market();
    t.equal(accept(market).ids.length, MAX_BIDDERS);
    t.ok(chance(market, 'best', 9) > 0.99);
  }
});

t.test('any run of files and batches gives markets that PUT accepts', async (t) => {
  const random = seededRandom(1);
  const pick = (items) => items[Math.floor(random() * items.length)];
  const prices = [
    () => 0,
    () => 2,
    () => Math.ceil(5 * random()),
    () => Math.exp(3 * random()),
    () => 10 ** (30 * random() - 15),
    () => pick([Number.MIN_VALUE, 1e-300 * random(), 1, 1e15]),
    () => 1000 + random() / 1e6,
  ];
  let markets = 0;
  for (let run = 0; run < 30; run++) {
    let onto;
    for (let round = 0; round < 4; round++) {
      const [price, floor, bidders] = [pick(prices), pick([...prices, () => 0, () => 0]), pick([1, 3, 8])];
      const auctions = times(pick([1, 2, 30, 30, 300, 300, run % 5 ? 5 : 4500]), () => {
        const rate = pick([0.1, 0.5, 1]);
        const bids = times(bidders, () => [
          `b${pick([0, 1, 2, 3, 4, round + 5])}`,
          random() < rate ? price() : 0,
        ]);
        const segment = random() < 0.9 ? 'a|x' : pick(['*', 'a', 'A|y', 'b||z']);
        return auction(Object.fromEntries(bids), { segment, floor: floor() });
      });
      onto = learn(auctions, { onto, live: random() < 0.6, asked: pick(['listed', 'everyone']) });
      for (const id of onto.segments.keys()) {
        const [market, knowledge] = [onto.market(id), onto.knowledge(id)];
        const { ids } = accept(market);
        const figures = [...knowledge.asks, ...knowledge.worth];
        if (figures.length !== 2 * ids.length || !figures.every(Number.isFinite))
          t.fail(`run ${run}`, { knowledge });
        markets++;
      }
    }
  }
  t.ok(markets > 300);
});
