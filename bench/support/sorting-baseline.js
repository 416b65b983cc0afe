/** Theorem 3.2 as one would first write it: sort the eligible at each price, then find the best set's reserve. */
export function selectBySorting({ prices, bidders }, { capacity, eligible }) {
  const allowed = new Set(eligible);
  const pool = bidders.filter(({ id }) => allowed.has(id));
  let best = { revenue: -1 };
  prices.forEach((price, k) => {
    const top = pool.toSorted((a, b) => b.survival[k] - a.survival[k]).slice(0, capacity);
    const revenue = price * (1 - top.reduce((none, { survival }) => none * (1 - survival[k]), 1));
    if (revenue > best.revenue) best = { revenue, top };
  });

  let answer = { expectedRevenue: -1 };
  for (let k = prices.length - 1, above = 0; k >= 0; k--) {
    let one = 0;
    let two = 0;
    for (const { survival } of best.top) {
      two += survival[k] * (one - two);
      one += survival[k] * (1 - one);
    }
    const expectedRevenue = prices[k] * one + above;
    if (expectedRevenue >= answer.expectedRevenue) answer = { reserve: prices[k], expectedRevenue };
    above += (prices[k] - (prices[k - 1] ?? 0)) * two;
  }
  return { ...answer, bidders: best.top.map(({ id }) => id) };
}
