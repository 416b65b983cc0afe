import { execFileSync } from 'node:child_process';
import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { compileMarket, revenue, select } from '#dist/index.js';
import { kernelMemoryBytes } from '#dist/kernel/arena.js';
import { kernelName, useKernel } from '#dist/kernel/index.js';
import { BIDDER_ROOM, CELL_ROOM, CLASS_ROOM } from '#dist/kernel/layout.js';
import { MAX_BIDDERS, MAX_CLASSES, MAX_PRICES } from '#dist/market/limits.js';
import { seededRandom } from '#dist/random.js';
import { between, FAMILIES, pick, randomMarket, randomRequest } from '../support/random-markets.js';

t.test('SIMD is the default, and its memory has room for the largest market', async (t) => {
  t.equal(kernelName(), 'simd');
  t.ok(BIDDER_ROOM > MAX_BIDDERS && CELL_ROOM >= MAX_CLASSES * MAX_PRICES && CLASS_ROOM === MAX_CLASSES);
});

t.test('SIMD and its scalar twin give the same answers, to the last bit', async (t) => {
  t.teardown(() => useKernel('simd'));
  const answers = (name) => {
    useKernel(name);
    const random = seededRandom(9);
    return Array.from({ length: 400 }, () => {
      const shape = {
        bidders: between(random, 1, 45),
        prices: between(random, 1, 41),
        classes: between(random, 1, 4),
      };
      const market = randomMarket(random, { ...shape, family: pick(random, Object.keys(FAMILIES)) });
      const kind = { auction: pick(random, AUCTIONS), withCosts: random() < 0.5, mostCapacity: 25 };
      return select(compileMarket(market), randomRequest(random, market, kind));
    });
  };
  t.strictSame(answers('simd'), answers('scalar'));
});

t.test('without WebAssembly, the scalar twin answers', async (t) => {
  const script = `
    const { compileMarket, select } = await import('#dist/index.js');
    const market = compileMarket({ bidders: [{ id: 'a', samples: [1] }, { id: 'b', samples: [3] }] });
    console.log(select(market, { capacity: 1 }).expectedRevenue);`;
  const flags = ['--input-type=module', '--eval', `delete globalThis.WebAssembly;${script}`];
  t.equal(execFileSync(process.execPath, flags, { encoding: 'utf8' }), '3\n');
});

t.test(
  'a table answers the same after others have pushed it out, and a stream of new ones takes no more room',
  async (t) => {
    const random = seededRandom(10);
    const make = () => randomMarket(random, { family: 'lumpy', bidders: 100, prices: 256, classes: 4 });
    const request = { auction: 'first-price', capacity: 5 };
    const kept = compileMarket(make());
    const answer = select(kept, request);
    const other = make();
    const stream = (count) => {
      for (let i = 0; i < count; i++) {
        revenue(compileMarket(other), { bidders: ['dsp-1'] });
        t.strictSame(select(kept, request), answer);
      }
      return kernelMemoryBytes();
    };
    const settled = stream(20);
    t.ok(stream(40) < 1.1 * settled);
  },
);
