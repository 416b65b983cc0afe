// From an empty service that sees only the 6 bidders it chose: the share of the informed choice after 60,000 auctions.
import { learnFromEmpty, trafficOf } from '../../checks/support/live-exchange.js';

const CASES = [
  { exchange: 'long-tail', auction: 'first-price', eligibleShare: 1, target: 0.95 },
  { exchange: 'long-tail', auction: 'first-price', eligibleShare: 0.7, target: 0.95 },
  { exchange: 'long-tail', auction: 'second-price', eligibleShare: 1 },
  { exchange: 'awkward', auction: 'first-price', eligibleShare: 1 },
];

export default async function closedLoop({ start, seed, only }) {
  const figures = [];
  for (const { exchange, auction, eligibleShare, target } of CASES) {
    const name = `${exchange}, ${auction}, ${100 * eligibleShare}% eligible`;
    if (!name.includes(only)) continue;
    const traffic = trafficOf(exchange, { seed, auction, eligibleShare });
    const { exploring, plain } = await learnFromEmpty(await start(), traffic);
    figures.push(
      { name, value: exploring, target },
      { name: `${name}, explore: false`, value: plain, target },
    );
  }
  return figures;
}
