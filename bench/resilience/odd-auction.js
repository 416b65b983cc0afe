// One odd auction in a new child of a stored market: the share of the revenue that it keeps, with exploration on.
import { FORMATS } from '../../checks/support/informed-choice.js';
import { exchangeOf, oddAuctions } from '../../test/support/stored-parent.js';
import { answersOf, mean, PARENT, report, storedService } from '../support/stored-parent.js';

const TARGET = 0.97;
const REQUESTS = 30;
const SIBLING_AUCTIONS = 2_000;

/** The least that a new child keeps after one odd auction, over all kinds of them and both formats. */
async function keptAfterOdd(service, exchange, child) {
  const shares = [];
  for (const [name, odd] of Object.entries(oddAuctions(exchange))) {
    const segment = `${PARENT}|${child} ${name}`;
    await report(service, [{ ...odd, segment }]);
    for (const auction of FORMATS) {
      const answers = await answersOf(service, exchange, { segment, auction }, REQUESTS);
      shares.push(mean(answers.map((answer) => exchange.shareOf(auction, answer))));
    }
  }
  return Math.min(...shares);
}

export default async function oddAuction({ start, seed }) {
  const exchange = exchangeOf({ seed });
  const service = await storedService(start, exchange);
  const alone = await keptAfterOdd(service, exchange, 'first');
  const other = exchange.changed(4);
  await report(
    service,
    Array.from({ length: SIBLING_AUCTIONS }, () => other.observed(`${PARENT}|sibling`)),
  );
  const beside = await keptAfterOdd(service, exchange, 'second');
  return [
    { name: 'Kept after the worst odd auction', value: alone, target: TARGET },
    { name: 'The same beside a busy, unlike sibling', value: beside, target: TARGET },
  ];
}
