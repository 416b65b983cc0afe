// Small simulated traffic for the tests of screening, and ways to get its prices wrong.
import { normal, seededRandom } from '#dist/random.js';
import { metricValue } from './app.js';

export const BIDDERS = ['north', 'east', 'south', 'west', 'up', 'down'];
const SITES = ['a', 'b', 'c', 'd', 'e'].map((name) => `${name}.example`);

/**
 * `next(count, options)` gives auctions on five sites. A bid is `scale` times the exponential of a shock that its
 * auction shares and of its own `noise`, which together have a deviation of 1 unless told otherwise.
 */
export function pricedAuctions(seed, defaults = {}) {
  const random = seededRandom(seed);
  return (count, options = {}) => {
    const { scale = 1, segment, noise = () => 0.8 * normal(random) } = { ...defaults, ...options };
    return Array.from({ length: count }, () => {
      const shock = 0.6 * normal(random);
      return {
        segment: segment ?? `banner|${SITES[Math.floor(random() * SITES.length)]}`,
        invited: BIDDERS,
        bids: BIDDERS.filter(() => random() < 0.3).map((bidder) => ({
          bidder,
          price: scale * Math.exp(shock + noise(random)),
        })),
      };
    });
  };
}

/** The same auctions with the bids that `isWrong(auction, bid, index)` picks multiplied by `factor`. */
export function scaled(auctions, factor, isWrong = () => true) {
  return auctions.map((auction, index) => ({
    ...auction,
    bids: auction.bids.map((bid) =>
      isWrong(auction, bid, index) ? { ...bid, price: bid.price * factor } : bid,
    ),
  }));
}

/** For an app of `startApp`. */
export function reporter({ post, get, settled }) {
  const metric = async (name) => metricValue((await get('/metrics')).text, `bidsieve_${name}`);
  /** Screening may put auctions back in the backlog, so one wait need not be enough. */
  const drained = async () => {
    do await settled();
    while ((await metric('observation_backlog_bytes')) > 0);
  };
  return {
    metric,
    drained,
    async report(...batches) {
      for (const auctions of batches) {
        const { status, text } = await post('/observations', { auctions });
        if (status !== 200) throw new Error(text);
      }
      await drained();
    },
    /** After a change to all segments, the first request for one starts its reload. */
    async answer(segment) {
      const select = () => post('/select', { segment, capacity: 3, explore: false });
      await select();
      await settled();
      return (await select()).body;
    },
  };
}
