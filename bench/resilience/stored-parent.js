// A market is stored for a parent, and its children get auctions: an odd one, many that agree, or many that do not.
// Each figure is a share of the informed choice, with exploration on.
import { send } from '../../checks/support/closed-loop.js';
import { FORMATS } from '../../checks/support/informed-choice.js';
import { CAPACITY, exchangeOf, oddAuctions } from '../../test/support/stored-parent.js';

const TARGET = 0.97;
const PARENT = 'banner';
const REQUESTS = 100;
const STEP = 250;
const AUCTIONS = 4_000;

const times = (length, make) => Array.from({ length }, make);
const mean = (values) => values.reduce((sum, value) => sum + value) / values.length;

async function answersOf(service, { ids }, request, count) {
  const answers = [];
  const body = { ...request, capacity: CAPACITY, eligible: ids };
  while (answers.length < count) answers.push(await send(service, '/select', body));
  return answers;
}

async function report(service, auctions) {
  await send(service, '/observations', { auctions });
  await service.settled();
}

async function storedService(start, exchange) {
  const service = await start();
  await service.put(`/segments/${PARENT}`, exchange.market);
  return service;
}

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
  const service = await storedService(start, exchange);
  const figures = [
    {
      name: 'Kept after an odd auction',
      value: await keptAfterOdd(service, exchange, 'first'),
      target: TARGET,
    },
  ];
  const other = exchange.changed(4);
  await report(
    service,
    times(AUCTIONS, () => other.observed(`${PARENT}|sibling`)),
  );
  figures.push({
    name: 'The same beside a busy, unlike sibling',
    value: await keptAfterOdd(service, exchange, 'second'),
    target: TARGET,
  });

  const truths = { right: exchange, '4 times too high': exchange.changed(1 / 4), '4 times too low': other };
  for (const [name, truth] of Object.entries(truths)) {
    for (const auction of FORMATS) {
      const shares = await closedLoop(await storedService(start, exchange), truth, auction);
      figures.push(
        { name: `Stored ${name}, ${auction}: auctions 1-1,000`, value: mean(shares.slice(0, 1_000 / STEP)) },
        { name: `Stored ${name}, ${auction}: auctions 3,001-4,000`, value: mean(shares.slice(3_000 / STEP)) },
      );
    }
  }
  return figures;
}
