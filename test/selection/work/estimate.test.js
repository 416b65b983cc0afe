import t from 'tap';
import { countedWork } from '../../support/counted-work.js';

// The engine is loaded once counting has begun.
const { AUCTIONS } = await import('#dist/auctions/catalog.js');
const { compileMarket } = await import('#dist/market/compile.js');
const { seededRandom } = await import('#dist/random.js');
const { QUICK_MICROSECONDS } = await import('#dist/service/decide/work.js');
const { holdEstimates, isQuick } = await import('../../support/hold-estimates.js');
const { lognormalMarket } = await import('../../support/markets-over-http.js');
const { randomMarket } = await import('../../support/random-markets.js');
const { alikeMarket, workCase } = await import('../../support/work-cases.js');

const steps = (count) => Array.from({ length: count }, (_, k) => (10 * (k + 1)) / count);
const costing = (table, cost) => Object.fromEntries(table.ids.map((id) => [id, cost]));

t.test('what is estimated to be quick is quick, for every auction, method and shape', async (t) => {
  holdEstimates(t, { seed: 1, markets: 8, mostCells: 60_000 });
});

t.test('the searches’ worst cases are not estimated to be quick', async (t) => {
  const alike = compileMarket(alikeMarket(3_000, steps(16)));
  const same = compileMarket(alikeMarket(400, steps(64), 1));
  const unlike = compileMarket(lognormalMarket(1_000, 64));
  const fine = compileMarket(lognormalMarket(60, 1_024));
  for (const one of [
    workCase('alike', alike, { auction: 'sequential-price' }),
    workCase('unlike', unlike, { capacity: 3, costs: costing(unlike, 1e-4) }),
    workCase('unlike', unlike, {
      auction: 'anonymous-price',
      method: 'fast',
      capacity: 3,
      costs: costing(unlike, 1e-4),
    }),
    workCase('same', same, { auction: 'first-price', method: 'fast', capacity: 200 }),
    workCase('same', same, { auction: 'myerson', costs: costing(same, 1e-4) }),
    workCase('fine', fine, { capacity: 30, reserve: 0 }),
    workCase('fine', fine, { auction: 'myerson', bidders: fine.ids.slice(0, 3), curve: true }),
  ]) {
    t.ok(countedWork(one.run) > QUICK_MICROSECONDS, `${one.name} is slow`);
    t.notOk(isQuick(one));
  }
});

t.test('typical requests are estimated to be quick', async (t) => {
  const shapes = [
    [{ bidders: 100 }, AUCTIONS, [0, 0.04]],
    [{ bidders: 100, classes: 8 }, AUCTIONS, [0, 0.04]],
    [{ bidders: 300 }, AUCTIONS, [0, 0.04]],
    [{ bidders: 1_000 }, ['second-price', 'first-price', 'anonymous-price'], [0]],
    [{ bidders: 1_000, prices: 128 }, ['second-price', 'first-price', 'anonymous-price'], [0]],
  ];
  const slow = shapes.flatMap(([shape, auctions, costs]) => {
    const table = compileMarket(randomMarket(seededRandom(1), { family: 'smooth', prices: 64, ...shape }));
    const requests = [
      ...costs.flatMap((cost) =>
        [5, 20].map((capacity) => ({ capacity, costs: cost ? costing(table, cost) : undefined })),
      ),
      { bidders: table.ids.slice(0, 20) },
    ];
    return auctions
      .flatMap((auction) =>
        requests.map((request) => workCase(JSON.stringify(shape), table, { auction, ...request })),
      )
      .filter((one) => !isQuick(one));
  });
  t.strictSame(
    slow.map(({ name }) => name),
    [],
  );
});
