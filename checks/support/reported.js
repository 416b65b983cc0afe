const INVITED = 6;

/** Auctions of a simulated exchange as it would report them, each with 6 bidders invited at random. */
export function reportedAuctions(exchange, count, random) {
  const { bidders } = exchange;
  return Array.from({ length: count }, () => {
    const { segment, context, bids } = exchange.next(random, random());
    const invited = new Set();
    while (invited.size < INVITED) invited.add(bidders[Math.floor(random() * bidders.length)]);
    return {
      segment,
      ...context,
      invited: [...invited],
      bids: bids.filter(({ bidder }) => invited.has(bidder)),
    };
  });
}
