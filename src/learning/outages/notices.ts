import { quoteSome } from '../../errors.js';
import type { BidderRecord } from '../weights/core.js';
import { isDown } from './health.js';

/** Says which bidders have gone down or come back since it was last asked. */
export class OutageNotices {
  #down = new Set<string>();

  since(bidders: readonly BidderRecord[]): string[] {
    const [before, now] = [this.#down, new Set(downBidders(bidders))];
    this.#down = now;
    const gone = [...now].filter((id) => !before.has(id));
    const back = [...before].filter((id) => !now.has(id));
    return [
      ...(gone.length > 0
        ? [`Bidders are down, and will be probed until they answer: ${quoteSome(gone)}.`]
        : []),
      ...(back.length > 0 ? [`Bidders are back from an outage: ${quoteSome(back)}.`] : []),
    ];
  }
}

export function downBidders(bidders: readonly BidderRecord[]): string[] {
  return bidders.filter(({ health }) => isDown(health)).map(({ id }) => id);
}
