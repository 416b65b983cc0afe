import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { compileMarket, select } from '#dist/index.js';
import { METHODS } from '#dist/selection/schema.js';

const bidder = (id, value, chance, cost) => ({ id, values: [value], probabilities: [chance], cost });
const market = compileMarket({
  bidders: [bidder('Alpha', 4, 0.5), bidder('beta', 2, 0.5), bidder('mute', 1, 0)],
});

t.test('ids match in any letter case, and come back as the caller spelt them', async (t) => {
  t.strictSame(select(market, { capacity: 1 }).bidders, ['Alpha']);
  t.strictSame(select(market, { capacity: 1, eligible: ['BETA', 'ALPHA', 'alpha'] }).bidders, ['ALPHA']);
  t.strictSame(select(market, { capacity: 1, costs: { aLPHA: 0 } }).bidders, ['aLPHA']);
  t.strictSame(select(market, { capacity: 1, required: ['Beta', 'beta'], eligible: [] }).bidders, ['Beta']);
});

t.test('ids that are also names of object properties are ordinary ids', async (t) => {
  const odd = compileMarket({ bidders: [bidder('__proto__', 4, 0.5), bidder('constructor', 2, 0.5)] });
  const answer = select(odd, {
    costs: JSON.parse('{"__proto__": 9}'),
    eligible: ['__proto__', 'constructor', 'toString'],
  });
  t.strictSame([answer.bidders, answer.cost], [['constructor', 'toString'], 0]);
});

t.test('unknown ids fill spare slots unless they cost, and take a slot when required', async (t) => {
  const eligible = ['new', 'expensive', 'newer', 'NEW', 'alpha'];
  t.strictSame(select(market, { capacity: 3, eligible, costs: { expensive: 1 } }).bidders, [
    'alpha',
    'new',
    'newer',
  ]);
  t.match(select(market, { capacity: 2, required: ['ghost'], costs: { ghost: 0.5 } }), {
    bidders: ['Alpha', 'ghost'],
    cost: 0.5,
    expectedProfit: 1.5,
    upperBound: 1.5,
  });
});

t.test('a request’s costs replace the stored ones, and do not outlive it', async (t) => {
  const costly = compileMarket({ bidders: [bidder('a', 4, 0.5, 3), bidder('b', 2, 0.5, 3)] });
  t.strictSame(select(costly).bidders, []);
  t.strictSame(select(costly, { costs: { b: 0.25 } }).bidders, ['b']);
  t.strictSame(select(costly).bidders, []);
  t.equal(select(market).cost, 0);
});

for (const auction of AUCTIONS) {
  t.test(`${auction}: with nothing to sell, every figure is 0 and the floor stands`, async (t) => {
    const silent = compileMarket({ bidders: [bidder('a', 1, 0), bidder('b', 1, 0)] });
    const cases = [
      [compileMarket({ bidders: [] }), {}],
      [compileMarket({ prices: 'low', bidders: [] }), { floor: 0.7 }],
      [silent, { capacity: 1 }],
      [market, { eligible: [], floor: 0.7 }],
      [market, { capacity: 2, floor: 99 }],
    ];
    for (const [empty, request] of cases) {
      for (const method of METHODS) {
        const { reserve, offers, expectedProfit, upperBound } = select(empty, {
          ...request,
          auction,
          method,
        });
        t.strictSame(
          [reserve ?? offers, expectedProfit, upperBound],
          [offers ? [] : (request.floor ?? 0), 0, 0],
        );
      }
    }
  });
}

t.test('first price keeps the caller’s floor as its reserve', async (t) => {
  t.match(select(market, { auction: 'first-price', floor: 2.5 }), { reserve: 2.5, expectedRevenue: 2 });
  t.equal(select(market, { auction: 'first-price' }).reserve, 0);
});

t.test('fields that contradict each other are refused by name', async (t) => {
  const refusals = [
    [{ floor: 1, reserve: 1 }, /^reserve: found it beside floor/],
    [{ auction: 'myerson', reserve: 0 }, /^reserve: .*"myerson"/],
    [{ capacity: 1, required: ['a', 'b', 'B'] }, /^required: found 2 ids, expected at most capacity, 1/],
    [{ costs: { a: 1, A: 2 } }, /^costs: found both "a" and "A"/],
    [{ capacity: '5' }, /^capacity/],
    [{ floor: NaN }, /^floor/],
  ];
  for (const [request, message] of refusals)
    t.throws(() => select(market, request), { message, statusCode: 400 });
  t.throws(() => select({ bidders: [] }), /compileMarket/);
});

t.test('gives slots that add nothing to the free bidders that bid highest', async (t) => {
  const market = compileMarket({
    prices: [1, 2, 4],
    bidders: [
      { id: 'silent', survival: [0, 0, 0] },
      { id: 'low', survival: [1, 0, 0] },
      { id: 'middle', survival: [0.3, 0.2, 0] },
      { id: 'expensive', survival: [0.9, 0.9, 0.9], cost: 5 },
      { id: 'high', survival: [0.1, 0.1, 0.1] },
    ],
  });
  for (const auction of AUCTIONS) {
    for (const floor of [3, 99]) {
      const { bidders } = select(market, { auction, capacity: 2, floor });
      t.strictSame(bidders, ['high', 'middle'], `${auction}, floor ${floor}`);
    }
  }
});
