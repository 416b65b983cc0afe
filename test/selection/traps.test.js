// Markets in which no single move gains, though a much better choice exists.
import t from 'tap';
import { compileMarket, select } from '#dist/index.js';

const group = (name, count, fields) =>
  Array.from({ length: count }, (_, i) => ({ id: `${name}${i}`, ...fields }));
const bids = (values, probabilities, cost) => ({ values, probabilities, ...(cost && { cost }) });

function testReaches(name, market, request, optimum) {
  t.test(name, async (t) => {
    const { expectedProfit } = select(compileMarket(market), request);
    t.ok(Math.abs(expectedProfit - optimum) < 1e-9, `${expectedProfit} of ${optimum}`);
  });
}

for (const count of [2, 3, 4]) {
  const classes = Array(count).fill(1 / count);
  const onlyIn = (own) => ({ byClass: classes.map((_, c) => bids([10 - own], [c === own ? 1 : 0])) });
  testReaches(
    `with no reserve, each of ${count} classes gets the two bidders that it needs`,
    { classes, bidders: classes.flatMap((_, c) => group(`class${c}-`, 2 * count, onlyIn(c))) },
    { capacity: 2 * count, reserve: 0 },
    10 - (count - 1) / 2,
  );
}

for (const [capacity, chance] of [
  [6, 0.09],
  [20, 0.02],
]) {
  const shots = capacity - 1;
  const twoOrMore = 1 - (1 - chance) ** shots - shots * chance * (1 - chance) ** (shots - 1);
  testReaches(
    `one sure bid and ${shots} long shots beat ${capacity} sure bids`,
    { bidders: [...group('sure', capacity, bids([10], [1])), ...group('shot', shots, bids([25], [chance]))] },
    { capacity },
    10 + 15 * twoOrMore,
  );
}

testReaches(
  'a sure fallback in last place lets the earlier offers rise',
  {
    bidders: [
      ...group('twin', 6, bids([5, 16], [0.7, 0.3], 1.5)),
      ...group('dear', 1, bids([9, 22], [0.7, 0.2], 2.2)),
      ...group('sure', 1, bids([6], [1], 1.1)),
    ],
  },
  { auction: 'sequential-price' },
  // Two offers of 16, then the sure 6.
  16 * (1 - 0.7 ** 2) + 6 * 0.7 ** 2 - 2 * 1.5 - 1.1,
);
