// After a sudden change, such as prices that triple, every learner corrects all of it, and a part of each
// correction lands in thin rows, which add up. So large corrections of the same thing are not merged.
import { viewsOf, type Core } from '../weights/core.js';
import { blockOf, PRICE, RATE, SLOT, type Row } from '../weights/row.js';
import { priorPrecision } from '../weights/sums.js';
import type { Exposure } from './exposure.js';
import type { Sides } from './merge-row.js';

/** Of a bidder's log price and of its logit of bidding. Chance alone seldom moves either that far. */
const LARGE = [
  { part: PRICE, limit: 0.2 },
  { part: RATE, limit: 0.5 },
] as const;
/** The forecast of a bidder with fewer bids in the log is too unsteady to judge, and moves thin rows little. */
const LEAST_BIDS = 50;

/** Whether both sides have moved some bidder's forecast far the same way, on average over the auctions of my log. */
export function isSameLargeCorrection(core: Core, exposure: Exposure, rows: readonly Sides<Row>[]): boolean {
  const [view] = viewsOf(core);
  const priorsOf = new Map(core.factors.map(({ key, priors }) => [key, priors[view].map(priorPrecision)]));
  const busy = rows.filter(({ mine }) => exposure.isBusy(mine));
  return exposure.biddersWith(LEAST_BIDS).some(({ number, shareOf }) =>
    LARGE.some(({ part, limit }) => {
      const weightOf = (row: Row): number => {
        const [block, priors = []] = [blockOf(row, view), priorsOf.get(row.factor)];
        const mean = (at: number, prior: number): number =>
          at < block.length ? block[at + 1] / (block[at] + prior) : 0;
        return mean(part, priors[part / 2]) + mean(SLOT * (number + 1) + part, priors[2 + part / 2]);
      };
      let [own, other] = [0, 0];
      for (const { base, mine, theirs } of busy) {
        const [share, before] = [shareOf(mine), weightOf(base)];
        own += share * (weightOf(mine) - before);
        other += share * (weightOf(theirs) - before);
      }
      return own * other > 0 && Math.min(Math.abs(own), Math.abs(other)) > limit;
    }),
  );
}
