// The best profit, by trying every allowed subset. Its formulas are written apart from the product's.
import { merged, survivalIn } from './enumeration.js';

function oneReserveRevenue({ prices, classes = [1] }, set, { auction, floor = 0, reserve }) {
  // The chances that the highest bid, and the second highest, are at least each price.
  const top = [...prices.map(() => 0), 0];
  const second = [...top];
  classes.forEach((weight, c) =>
    prices.forEach((_, k) => {
      let [none, one] = [1, 0];
      for (const bidder of set) {
        const s = survivalIn(bidder, c)[k];
        [none, one] = [none * (1 - s), one * (1 - s) + none * s];
      }
      top[k] += weight * (1 - none);
      second[k] += weight * (1 - none - one);
    }),
  );
  const setter = { 'second-price': second, 'first-price': top, 'anonymous-price': top.map(() => 0) }[auction];
  const revenueAt = (r) =>
    prices.reduce(
      (sum, p, k) => (p < r ? sum : sum + r * (top[k] - top[k + 1]) + (p - r) * (setter[k] - setter[k + 1])),
      0,
    );
  return Math.max(
    ...(reserve === undefined ? [floor, ...prices.filter((p) => p >= floor)] : [reserve]).map(revenueAt),
  );
}

/** Ironed virtual values, by gift wrapping the revenue curve: `[value, chance]` for each positive one. */
function virtualAtoms(prices, { survival }, floor) {
  const points = prices
    .map((price, k) => [survival[k], price * survival[k]])
    .filter((_, k) => prices[k] >= floor);
  const atoms = [];
  for (let [s, revenue] = [0, 0]; ;) {
    const slopeTo = (point) => (point[1] - revenue) / (point[0] - s);
    const [next] = points.filter((point) => point[0] > s).sort((a, b) => slopeTo(b) - slopeTo(a));
    if (!next || slopeTo(next) <= 0) return atoms;
    atoms.push([slopeTo(next), next[0] - s]);
    [s, revenue] = next;
  }
}

function expectedHighest(atomLists) {
  const levels = [0, ...atomLists.flat().map(([value]) => value)].sort((a, b) => a - b);
  const under = (atoms, level) =>
    atoms.reduce((rest, [value, chance]) => rest - (value >= level ? chance : 0), 1);
  const reached = (level) => 1 - atomLists.reduce((product, atoms) => product * under(atoms, level), 1);
  return levels.slice(1).reduce((sum, level, i) => sum + (level - levels[i]) * reached(level), 0);
}

/** A function from a set of bidders to its revenue at the best prices, and in the best order. */
export function revenueFunction(market, terms) {
  const { auction, floor = 0 } = terms;
  if (auction !== 'myerson' && auction !== 'sequential-price')
    return (set) => oneReserveRevenue(market, set, terms);

  const { prices, bidders } = merged(market);
  const byId = new Map(bidders.map((bidder) => [bidder.id, bidder]));
  if (auction === 'myerson') {
    const atoms = new Map(bidders.map((bidder) => [bidder.id, virtualAtoms(prices, bidder, floor)]));
    return (set) => expectedHighest(set.map(({ id }) => atoms.get(id)));
  }
  const known = new Map([['', 0]]);
  return function sequential(set) {
    const key = set.map(({ id }) => id).join();
    if (known.has(key)) return known.get(key);
    const withFirst = ({ id }, i) => {
      const rest = sequential(set.toSpliced(i, 1));
      return Math.max(
        rest,
        ...byId.get(id).survival.map((s, k) => (prices[k] < floor ? 0 : s * prices[k] + (1 - s) * rest)),
      );
    };
    return known.set(key, Math.max(...set.map(withFirst))).get(key);
  };
}

/** The optimum's profit, revenue and cost. */
export function bruteForce(market, request) {
  const { capacity = Infinity, costs = {}, eligible, required = [] } = request;
  const revenueOf = revenueFunction(market, { ...request, auction: request.auction ?? 'second-price' });
  const optional = market.bidders.filter(
    ({ id }) => !required.includes(id) && (eligible?.includes(id) ?? true),
  );
  let best = { profit: -Infinity };
  (function extend(set, from) {
    const revenue = revenueOf(set);
    const cost = set.reduce((sum, bidder) => sum + (costs[bidder.id] ?? bidder.cost ?? 0), 0);
    if (revenue - cost > best.profit) best = { profit: revenue - cost, revenue, cost };
    if (set.length < capacity)
      for (let i = from; i < optional.length; i++) extend([...set, optional[i]], i + 1);
  })(
    market.bidders.filter(({ id }) => required.includes(id)),
    0,
  );
  return best;
}
