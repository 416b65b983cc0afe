// A child of a stored market that is right or wrong: its share of the informed choice, with exploration on.
import { FORMATS } from '../../checks/support/informed-choice.js';
import { exchangeOf } from '../../test/support/stored-parent.js';
import { answersOf, mean, PARENT, report, storedService } from '../support/stored-parent.js';

const STEP = 250;
const AUCTIONS = 3_000;

/** A child that sees only the bidders it chose. Resolves to the share that each step earned. */
async function closedLoop(service, truth, auction) {
  const segment = `${PARENT}|site`;
  const shares = [];
  while (shares.length < AUCTIONS / STEP) {
    const answers = await answersOf(service, truth, { segment, auction }, STEP);
    shares.push(mean(answers.map((answer) => truth.shareOf(auction, answer))));
    await report(
      service,
      answers.map((answer) => truth.observed(segment, answer)),
    );
  }
  return shares;
}

export default async function storedParent({ start, seed }) {
  const exchange = exchangeOf({ seed });
  const figures = [];
  const truths = {
    right: exchange,
    '4 times too high': exchange.changed(1 / 4),
    '4 times too low': exchange.changed(4),
  };
  for (const [name, truth] of Object.entries(truths)) {
    for (const auction of FORMATS) {
      const shares = await closedLoop(await storedService(start, exchange), truth, auction);
      figures.push(
        { name: `Stored ${name}, ${auction}: auctions 1-1,000`, value: mean(shares.slice(0, 1_000 / STEP)) },
        { name: `Stored ${name}, ${auction}: auctions 2,001-3,000`, value: mean(shares.slice(2_000 / STEP)) },
      );
    }
  }
  return figures;
}
