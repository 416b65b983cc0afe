// The auctions, run on every profile of bids. It shares no code and no formula with the product.

/** Each bidder's survival in one class. */
export const survivalIn = (bidder, c) => (bidder.byClass ? bidder.byClass[c] : bidder).survival;

/** The independent market with the classes merged. */
export function merged({ prices, classes = [1], bidders }) {
  const overall = (bidder, k) =>
    classes.reduce((sum, weight, c) => sum + weight * survivalIn(bidder, c)[k], 0);
  return {
    prices,
    bidders: bidders.map((bidder) => ({ id: bidder.id, survival: prices.map((_, k) => overall(bidder, k)) })),
  };
}

/** Every list of bids that can occur, with its chance. 0 is no bid. */
export function profiles({ prices, classes = [1], bidders }, ids) {
  const called = ids.map((id) => bidders.find((bidder) => bidder.id === id));
  return classes.flatMap((weight, c) =>
    called.reduce(
      (partial, bidder) => {
        const survival = survivalIn(bidder, c);
        const outcomes = [
          [0, 1 - survival[0]],
          ...prices.map((price, k) => [price, survival[k] - (survival[k + 1] ?? 0)]),
        ];
        return partial.flatMap(({ bids, chance }) =>
          outcomes
            .filter(([, mass]) => mass > 0)
            .map(([bid, mass]) => ({ bids: [...bids, bid], chance: chance * mass })),
        );
      },
      [{ bids: [], chance: weight }],
    ),
  );
}

/** `rule` gives the winner's place and its payment, or nothing when there is no sale. */
export function expectation(market, ids, rule) {
  const payments = ids.map(() => 0);
  let saleProbability = 0;
  for (const { bids, chance } of profiles(market, ids)) {
    const sale = rule(bids);
    if (!sale) continue;
    payments[sale.winner] += chance * sale.price;
    saleProbability += chance;
  }
  return { payments, saleProbability, revenue: payments.reduce((sum, payment) => sum + payment, 0) };
}

export const reserveRule = (auction, reserve) => (bids) => {
  const [top = 0, second = 0] = bids.toSorted((a, b) => b - a);
  if (top === 0 || top < reserve) return undefined;
  const price = { 'second-price': Math.max(second, reserve), 'first-price': top, 'anonymous-price': reserve }[
    auction
  ];
  return { winner: bids.indexOf(top), price };
};

/** `offers` is by place; one without an offer is `undefined`. */
export const sequentialRule = (offers) => (bids) => {
  const winner = bids.findIndex((bid, i) => bid > 0 && bid >= (offers[i]?.price ?? Infinity));
  return winner < 0 ? undefined : { winner, price: offers[winner].price };
};

/** The highest virtual value wins, and pays the lowest bid with which it would still have won. */
export const myersonRule = (offers) => (bids) => {
  const winnerOf = (profile) => {
    const values = profile.map(
      (bid, i) => offers[i]?.virtualValues.findLast(({ price }) => price <= bid)?.value ?? 0,
    );
    return Math.max(0, ...values) > 0 ? values.indexOf(Math.max(...values)) : -1;
  };
  const winner = winnerOf(bids);
  if (winner < 0) return undefined;
  const { price } = offers[winner].virtualValues.find(
    (rule) => winnerOf(bids.with(winner, rule.price)) === winner,
  );
  return { winner, price };
};
