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
      ...group('expensive', 1, bids([9, 22], [0.7, 0.2], 2.2)),
      ...group('sure', 1, bids([6], [1], 1.1)),
    ],
  },
  { auction: 'sequential-price' },
  // Two offers of 16, then the sure 6.
  16 * (1 - 0.7 ** 2) + 6 * 0.7 ** 2 - 2 * 1.5 - 1.1,
);

testReaches(
  'three free offers replace an expensive, sure one',
  { bidders: [...group('free', 3, bids([1], [0.5])), ...group('sure', 1, bids([1], [1], 0.2))] },
  { auction: 'sequential-price' },
  1 - 0.5 ** 3,
);

/** The chance that at least two of six bid, when each does half the time. */
const TWO_OF_SIX = 1 - 7 / 64;

testReaches(
  'six cheap bidders replace an expensive, sure pair',
  { bidders: [...group('cheap', 10, bids([2], [0.5], 0.1)), ...group('sure', 2, bids([5], [1], 2))] },
  { reserve: 0 },
  2 * TWO_OF_SIX - 6 * 0.1,
);

testReaches(
  'free bidders earn more alone than beside a sure pair',
  { bidders: [...group('sure', 3, bids([5], [1], 1)), ...group('free', 6, bids([4], [0.5]))] },
  { reserve: 0 },
  4 * TWO_OF_SIX,
);

testReaches(
  'a long line of free offers is a better fallback than a sure one',
  {
    bidders: [
      ...group('free', 20, bids([10], [0.25])),
      ...group('sure', 10, bids([10], [1], 1)),
      ...group('high', 3, bids([8, 40], [0.5, 0.1])),
    ],
  },
  { auction: 'sequential-price' },
  40 * (1 - 0.9 ** 3) + 0.9 ** 3 * 10 * (1 - 0.75 ** 20),
);
