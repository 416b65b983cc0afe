import t from 'tap';
import { compileMarket } from '#dist/market/compile.js';
import { normalTail } from '#dist/market/normal.js';
import { isClose } from '../support/numbers.js';

function survivalOf(distribution, prices = [0.5, 1, 2, 4]) {
  const table = compileMarket({ prices, bidders: [{ id: 'a', ...distribution }] });
  return Array.from(table.survival.subarray(0, table.prices.length));
}

t.test('each form gives the chance of a bid at or above each price', async (t) => {
  const forms = [
    [{ survival: [0.9, 0.6, 0.2, 0.05] }, [0.9, 0.6, 0.2, 0.05]],
    [
      { values: [4, 0, 1, 0.4, 1], probabilities: [0.25, 0.125, 0.25, 0.125, 0.25] },
      [0.75, 0.75, 0.25, 0.25],
    ],
    [{ samples: [0.8, 2.4, 1.1, 0], requests: 10 }, [0.3, 0.2, 0.1, 0]],
    [{ samples: [2, 9], bidRate: 0.5 }, [0.5, 0.5, 0.5, 0.25]],
    [{ samples: [] }, [0, 0, 0, 0]],
    [{ uniform: { min: 1, max: 3 } }, [1, 1, 0.5, 0]],
    [{ uniform: { min: 2, max: 2 } }, [1, 1, 1, 0]],
    [{ lognormal: { mu: 0, sigma: 0 } }, [1, 1, 0, 0]],
    [{ exponential: { mean: 2 } }, [0.25, 0.5, 1, 2].map((x) => Math.exp(-x))],
  ];
  for (const [form, survival] of forms) t.strictSame(survivalOf(form), survival, JSON.stringify(form));
  t.ok(
    isClose(survivalOf({ lognormal: { mu: 0, sigma: Math.LN2 }, bidRate: 0.5 })[2], 0.15865525393145705 / 2),
  );
});

t.test('the normal tail agrees with Simpson’s rule', async (t) => {
  const density = (x) => Math.exp((-x * x) / 2) / Math.sqrt(2 * Math.PI);
  for (const z of [-4, -1, 0, 0.3, 1.7, 2.999, 3, 3.5, 6, 12]) {
    const step = 0.0005;
    let area = 0;
    for (let i = 0; i < 30_000; i++) {
      const x = z + i * step;
      area += (step / 6) * (density(x) + 4 * density(x + step / 2) + density(x + step));
    }
    t.ok(Math.abs(normalTail(z) / area - 1) < 1e-11, `at ${z}`);
  }
  t.strictSame([normalTail(Infinity), normalTail(-Infinity)], [0, 1]);
});

t.test('a price of 0 sells only to a real bid', async (t) => {
  t.strictSame(survivalOf({ values: [0, 1], probabilities: [0.5, 0.5] }, [0, 1]), [0.5, 0.5]);
});

t.test('a granularity has Prebid’s prices, exactly as they are typed', async (t) => {
  const gridOf = (prices) => Array.from(compileMarket({ prices, bidders: [] }).prices);
  t.strictSame(
    ['low', 'medium', 'high', 'auto', 'dense'].map((name) => gridOf(name).length),
    [10, 200, 2000, 170, 424],
  );
  t.strictSame(gridOf('medium').slice(0, 3), [0.1, 0.2, 0.3]);
  t.strictSame(gridOf('dense').slice(298, 302), [2.99, 3, 3.05, 3.1]);
  t.strictSame(survivalOf({ samples: [0.3] }, 'medium').slice(0, 4), [1, 1, 1, 0]);
});

t.test('a market that makes no sense is refused, naming the field', async (t) => {
  const one = (fields, rest = { prices: [1, 2] }) => ({ ...rest, bidders: [{ id: 'a', ...fields }] });
  const sure = { samples: [1] };
  const refusals = [
    [one(sure, { prices: [1, 1] }), /^prices\[1\]: found 1 after 1/],
    [one({}), /^bidders\[0\]: found no distribution/],
    [one({ ...sure, exponential: { mean: 1 } }), /samples and exponential/],
    [one({ survival: [0.5, 0.6] }), /^bidders\[0\]\.survival\[1\]/],
    [one({ survival: [0.5] }), /found 1 entries, expected 2/],
    [one({ survival: [0.5] }, {}), /without prices/],
    [one({ values: [1] }), /^bidders\[0\]\.probabilities/],
    [one({ values: [1, 2], probabilities: [0.6, 0.6] }), /a sum of 1.2/],
    [one({ ...sure, probabilities: [1] }), /probabilities: found it without values/],
    [one({ ...sure, requests: 0 }), /^bidders\[0\]\.requests/],
    [one({ uniform: { min: 2, max: 1 } }), /uniform\.max/],
    [one({ byClass: [sure] }), /without classes/],
    [one(sure, { classes: [0.5, 0.5] }), /byClass: found nothing/],
    [one({ byClass: [sure, sure] }, { classes: [0.5, 0.4] }), /^classes: found a sum of 0.9/],
    [one({ ...sure, byClass: [sure] }, { classes: [1] }), /samples: found it beside byClass/],
    [one({ byClass: [sure, {}] }, { classes: [0.5, 0.5] }), /^bidders\[0\]\.byClass\[1\]/],
    [{ bidders: ['a', 'A'].map((id) => ({ id, ...sure })) }, /^bidders\[1\]\.id: found the duplicate "A"/],
    [
      { prices: 'high', bidders: Array.from({ length: 1001 }, (_, i) => ({ id: `${i}`, ...sure })) },
      /2002000 cells/,
    ],
  ];
  for (const [market, message] of refusals)
    t.throws(() => compileMarket(market), { message, statusCode: 400 });
});
