import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import { randomCases, testShares } from '../support/shares.js';

for (const auction of AUCTIONS) {
  for (const withCosts of [false, true]) {
    t.test(`${auction} ${withCosts ? 'with' : 'without'} costs holds to brute force`, async (t) => {
      testShares(
        t,
        randomCases({ auction, withCosts, seed: 7, count: 150, bidders: 9, prices: 12 }),
        withCosts,
      );
    });
  }
}
