// Each method's share of the brute-force optimum, on simulated markets. Usage: node bench/optimum.js
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { measureShares, randomCases, TARGETS } from '../test/support/shares.js';
import { printTable, verdict } from './support/report.js';

const CASES = { seed: 2026, count: 1_000, bidders: 11, prices: 16 };
const pair = ({ mean, worst }) => `${mean.toFixed(4)} / ${worst.toFixed(3)}`;

printTable(
  `Share of the optimum, mean / worst, over ${CASES.count} markets of ${CASES.bidders} bidders a row.`,
  AUCTIONS.flatMap((auction) =>
    [false, true].map((withCosts) => {
      const { fast, refined, bound } = measureShares(randomCases({ ...CASES, auction, withCosts }));
      const { mean, worst } = withCosts ? TARGETS.withCosts : TARGETS.plain;
      return {
        auction,
        costs: withCosts ? 'yes' : 'no',
        fast: pair(fast),
        refined: pair(refined),
        'optimum / bound': bound.mean.toFixed(3),
        target: verdict(refined.mean >= mean && refined.worst >= worst, `${mean} / ${worst}`),
      };
    }),
  ),
);
