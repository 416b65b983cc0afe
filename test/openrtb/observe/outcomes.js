import { observe } from '#dist/openrtb/observe/observe.js';
import { openRtbSettings, parseRates } from '#dist/openrtb/settings.js';

const settings = openRtbSettings({ segmentBy: ['mediaType'], rates: parseRates('EUR=1.08') });

export const imp = (more) => ({
  id: '1',
  banner: {},
  ext: { prebid: { bidder: { a: {}, B: {}, c: {} } } },
  ...more,
});
export const request = (more, top) => ({ id: 'r', at: 2, imp: [imp(more)], ...top });
export const seat = (name, price, more) => ({ seat: name, bid: [{ impid: '1', price, ...more }] });
export const nonBid = (name, statuscode, more) => ({
  seat: name,
  nonbid: [{ impid: '1', statuscode, ...more }],
});

/** `spelt` has each auction on a line: `bidder=price ...`, with `late` for a time-out. */
export function run(outcome) {
  const { auctions, warnings } = observe({ request: request(), response: null, ...outcome }, settings);
  const spelt = auctions.map(({ invited, bids, timedOut }) => {
    const answerOf = (id) =>
      bids.find(({ bidder }) => bidder === id)?.price ?? (timedOut?.includes(id) ? 'late' : 0);
    return invited.map((id) => `${id}=${answerOf(id)}`).join(' ');
  });
  return { auctions, auction: auctions[0], spelt, codes: warnings.map(({ code }) => code), warnings };
}
