// A replay whose bidders and segments have names that a page could mistake for markup.
import { replay } from '#dist/replay/replay.js';
import { bidsOnly, simulated } from './logs.js';

export const MARKUP = [
  '</script><script>window.ran=1</script>',
  '<img src=x onerror="window.ran=1">',
  '<!--<script>',
  '"\'&amp;$&',
];
export const ODD_NAMES = [...MARKUP, '__proto__', '長'.repeat(256), 'a\u001b[2J\u202e\ud800'];

export function oddReplay() {
  const auctions = simulated({ bidders: ODD_NAMES.length, auctions: 300, segments: ODD_NAMES }).map(
    (each) => ({
      ...each,
      bids: each.bids.map(({ bidder, price }) => ({
        bidder: ODD_NAMES[Number(bidder.slice(-2)) - 1],
        price,
      })),
    }),
  );
  return replay(bidsOnly(auctions), { capacities: [2] });
}
