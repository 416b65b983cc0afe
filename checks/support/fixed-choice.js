// The yardstick of the closed loop. It sees every true bid, and shares no code with the product.
const SAMPLED_AUCTIONS = 20_000;
const RESERVES = 200;

export function secondPrice(bids, reserve) {
  const [first, second = 0] = bids.map(({ price }) => price).sort((one, other) => other - one);
  return first >= reserve ? Math.max(second, reserve) : 0;
}

/** The `capacity` bidders and the reserve that no single swap improves, on many auctions from `draw`. */
export function bestFixedChoice(ids, capacity, draw) {
  const bidsOf = new Map(ids.map((id) => [id, new Float64Array(SAMPLED_AUCTIONS)]));
  for (let auction = 0; auction < SAMPLED_AUCTIONS; auction++) {
    for (const { bidder, price } of draw()) bidsOf.get(bidder)[auction] = price;
  }
  const means = new Map(
    ids.map((id) => [id, bidsOf.get(id).reduce((sum, bid) => sum + bid) / SAMPLED_AUCTIONS]),
  );
  const start = ids.toSorted((one, other) => means.get(other) - means.get(one)).slice(0, capacity);
  const highBids = Float64Array.from(start.flatMap((id) => [...bidsOf.get(id)].filter(Boolean))).sort();
  const step = highBids[Math.floor(0.995 * highBids.length)] / RESERVES;
  const choice = (bidders) => ({
    bidders,
    ...bestReserve(
      bidders.map((id) => bidsOf.get(id)),
      step,
    ),
  });

  for (let best = choice(start); ;) {
    const others = ids.filter((id) => !best.bidders.includes(id));
    const swaps = others.flatMap((id) => best.bidders.map((_, slot) => choice(best.bidders.with(slot, id))));
    const next = swaps.reduce((one, other) => (other.revenue > one.revenue ? other : one), best);
    if (next === best) return best;
    best = next;
  }
}

function bestReserve(columns, step) {
  const [firsts, seconds, secondSums] = Array.from({ length: 3 }, () => new Float64Array(RESERVES + 1));
  for (let auction = 0; auction < SAMPLED_AUCTIONS; auction++) {
    let first = 0;
    let second = 0;
    for (let i = 0; i < columns.length; i++) {
      const bid = columns[i][auction];
      if (bid > second) second = Math.min(bid, first);
      if (bid > first) first = bid;
    }
    firsts[Math.min(RESERVES, Math.floor(first / step))]++;
    const level = Math.min(RESERVES, Math.floor(second / step));
    seconds[level]++;
    secondSums[level] += second;
  }
  let best = { reserve: 0, revenue: 0 };
  for (let level = RESERVES, atReserve = 0, aboveReserve = 0; level >= 0; level--) {
    atReserve += firsts[level] - seconds[level];
    aboveReserve += secondSums[level];
    const revenue = aboveReserve + atReserve * level * step;
    if (revenue > best.revenue) best = { reserve: level * step, revenue };
  }
  return best;
}
