import { learn as learnLog } from '#dist/learning/estimator.js';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { buildTable, marketOfTable, requestMarket } from '#dist/learning/markets/recipe.js';
import { Memory } from '#dist/learning/memory.js';
import { Model } from '#dist/learning/weights/model.js';
import { compileMarket } from '#dist/market/compile.js';
import { keyOf, lineage } from '#dist/market/ids.js';

/** An auction from `{ bidder: price }`, where a price of 0 is a bidder that was invited and did not bid. */
export function auction(prices, fields = {}) {
  const entries = Object.entries(prices);
  return {
    segment: '*',
    invited: entries.map(([bidder]) => bidder),
    bids: entries.filter(([, price]) => price > 0).map(([bidder, price]) => ({ bidder, price })),
    ...fields,
  };
}

export function times(count, make) {
  return Array.from({ length: count }, (_, index) => make(index));
}

/**
 * Learns as a store does: the model goes through its records between rounds. `onto` is an earlier result to go on
 * from, which stays as it is. The result has the learned `segments` by key, and `market(segment, context)`.
 */
export function learn(auctions, { onto, asked = 'listed', ...options } = {}) {
  const records = new Map(onto?.records);
  const segments = new Map(onto?.segments);
  const model = new Model();
  model.apply(records);
  const past = new Map([...segments].map(([key, { traffic, tables }]) => [key, { traffic, ...tables }]));
  for (const segment of learnLog({ ...bidLogOf(auctions), asked }, model, past, options)) {
    if (segment) segments.set(keyOf(segment.id), segment);
  }
  for (const [name, bytes] of model.takeChanges()) {
    if (bytes) records.set(name, bytes);
    else records.delete(name);
  }

  const requested = (segment, context = {}) => {
    const known = lineage(segment)
      .flatMap((id) => segments.get(keyOf(id)) ?? [])
      .map(({ tables, ...rest }) => ({ ...rest, ...tables, table: tables && compileMarket(tables.market) }));
    const { table, recipe, knowledgeFor } = requestMarket(model, segment, known, context);
    const whole = table ?? buildTable(recipe);
    return { market: marketOfTable(whole), knowledge: knowledgeFor(whole.ids) };
  };
  return {
    records,
    segments,
    model,
    market: (segment = '*', context) => requested(segment, context).market,
    knowledge: (segment = '*', context) => requested(segment, context).knowledge,
  };
}

export function learnLive(auctions, batch, onto) {
  for (let start = 0; start < auctions.length; start += batch) {
    onto = learn(auctions.slice(start, start + batch), { onto, live: true });
  }
  return onto;
}

export function marketOf(auctions, options) {
  return learn(auctions, options).market();
}

/** The chance that all of these bidders bid `price` or more in one auction. */
export function chance(market, ids, price) {
  const level = market.prices.findIndex((step) => step >= price);
  const bidders = [ids].flat().map((id) => market.bidders.find((bidder) => bidder.id === id));
  return (market.classes ?? [1]).reduce(
    (total, share, c) =>
      total +
      bidders.reduce((all, bidder) => all * ((bidder?.byClass?.[c] ?? bidder)?.survival[level] ?? 0), share),
    0,
  );
}

export function near(t, found, wanted, tolerance, name) {
  t.ok(Math.abs(found - wanted) <= tolerance, `${name}: ${found} is within ${tolerance} of ${wanted}`);
}

/** The root's market, learned from a log that has been read. */
export function marketOfLog(log) {
  const memory = new Memory();
  memory.learn(log);
  return marketOfTable(memory.marketFor('*').table);
}
