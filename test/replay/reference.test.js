// Holds replay to a slow and literal reading of docs/replay.md, which shares only the estimator and the engine.
import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { Memory } from '#dist/learning/memory.js';
import { seededRandom } from '#dist/random.js';
import { replay } from '#dist/replay/replay.js';
import { select } from '#dist/selection/select.js';
import { bidsOnly, byPolicy, close, simulated } from './logs.js';

const CAPACITIES = [1, 3];
const CHECKED = ['bidsieve', 'fast', 'all', 'top-bid-rate', 'top-mean', 'top-mean-floor'];

const sum = (values) => values.reduce((total, value) => total + value, 0);
const mean = (values) => sum(values) / (values.length || 1);
const bidOf = ({ bids }, id) => bids.find(({ bidder }) => bidder === id)?.price ?? 0;
const isUnder = (segment, id) => id === '*' || segment === id || segment.startsWith(`${id}|`);

function payment(format, auction, called, ownReserve) {
  const reserve = Math.max(ownReserve, auction.floor ?? 0);
  const bids = called
    .map((id) => bidOf(auction, id))
    .filter((bid) => bid > 0 && bid >= reserve)
    .sort((a, b) => b - a);
  if (bids.length === 0) return 0;
  return { 'first-price': bids[0], 'second-price': bids[1] ?? reserve, 'anonymous-price': reserve }[format];
}

const parentOf = (id) => (id.includes('|') ? id.slice(0, id.lastIndexOf('|')) : '*');
const biddersIn = (auctions) => auctions.flatMap(({ bids }) => bids.map(({ bidder }) => bidder));
const logOf = (auctions, listed) => (listed ? bidLogOf(auctions) : bidsOnly(auctions));

/** Each policy's outcomes on the auctions of `block`, once `memory` has learned the `earlier` ones. */
function reference({ earlier, block, memory }, { listed, format, capacity }) {
  const auctions = [...earlier, ...block];
  const under = (id) => earlier.filter(({ segment }) => isUnder(segment, id));

  const policiesIn = (id) => {
    const own = under(id);
    const parent = under(parentOf(id));
    // These logs have fewer bidders than a parent may lend.
    const known = [...new Set(biddersIn(own.length < Math.min(100, parent.length / 4) ? parent : own))];
    const candidates = (auction) => (listed ? auction.invited : known).toSorted();
    const top = (worth) => {
      const score = (among, bidder) =>
        mean(
          among
            .filter(({ invited }) => !listed || invited.includes(bidder))
            .map((each) => worth(bidOf(each, bidder))),
        );
      const order = [...new Set(auctions.flatMap(candidates))]
        .sort()
        .sort((a, b) => score(own, b) - score(own, a) || score(earlier, b) - score(earlier, a));
      return (auction) => order.filter((bidder) => candidates(auction).includes(bidder)).slice(0, capacity);
    };
    const baseline = (choose, tuned = format === 'anonymous-price') => {
      const earned = (reserve) => sum(own.map((each) => payment(format, each, choose(each), reserve)));
      const tries = [0, ...(tuned ? own.flatMap(({ bids }) => bids.map(({ price }) => price)) : [])];
      const scored = [...new Set(tries)]
        .sort((a, b) => a - b)
        .map((reserve) => ({ reserve, revenue: earned(reserve) }));
      const { reserve } = scored.reduce((best, next) => (next.revenue > best.revenue + 1e-9 ? next : best));
      return (auction) => ({ bidders: choose(auction), reserve });
    };
    const engine = (method) => (auction) =>
      select(memory.marketFor(auction.segment, auction).table, {
        method,
        capacity,
        auction: format,
        eligible: listed ? candidates(auction) : undefined,
        floor: auction.floor,
      });
    return {
      bidsieve: engine('refined'),
      fast: engine('fast'),
      all: baseline(({ bids }) => bids.map(({ bidder }) => bidder)),
      'top-bid-rate': baseline(top((bid) => Number(bid > 0))),
      'top-mean': baseline(top((bid) => bid)),
      'top-mean-floor': baseline(
        top((bid) => bid),
        true,
      ),
    };
  };

  const fitted = new Map();
  return (policy) =>
    block.map((auction) => {
      let id = auction.segment;
      while (under(id).length === 0) id = parentOf(id);
      if (!fitted.has(id)) fitted.set(id, policiesIn(id));
      const answer = fitted.get(id)[policy](auction);
      return { ...answer, revenue: payment(format, auction, answer.bidders, answer.reserve) };
    });
}

/** The outcomes of the later half, by capacity and then by policy. */
function referenceOutcomes(auctions, { listed, format, rolling }) {
  const half = auctions.length / 2;
  const blocks = rolling ? 50 : 1;
  const startOf = (block) => half + Math.floor((block * half) / blocks);
  const outcomes = CAPACITIES.map(() => Object.fromEntries(CHECKED.map((policy) => [policy, []])));
  const memory = new Memory();
  memory.learn(logOf(auctions.slice(0, half), listed));
  for (let index = 0; index < blocks; index++) {
    const earlier = auctions.slice(0, startOf(index));
    const block = auctions.slice(startOf(index), startOf(index + 1));
    CAPACITIES.forEach((capacity, place) => {
      const outcomesOf = reference({ earlier, block, memory }, { listed, format, capacity });
      for (const policy of CHECKED) outcomes[place][policy].push(...outcomesOf(policy));
    });
    memory.learn(logOf(block, listed), { live: true });
  }
  return outcomes;
}

/** Coarse prices make ties. Some auctions have a floor, and some of the later ones a new segment. */
function untidyAuctions(seed, { listed, hasContext }) {
  const random = seededRandom(seed);
  return simulated({ seed, bidders: 8, auctions: 240, segments: ['a|x', 'a|y', 'a', 'b'] }).map(
    (auction, index) => {
      const invited = auction.invited.filter((_, place) => !listed || place === 0 || random() < 0.7);
      const bids = auction.bids
        .filter(({ bidder }) => invited.includes(bidder))
        .map(({ bidder, price }) => ({ bidder, price: Math.ceil(price * 4) / 4 }));
      const segment = index >= 120 && random() < 0.2 ? ['a|new', 'c'][index % 2] : auction.segment;
      const floor = random() < 0.3 ? [0.5, 1.1][index % 2] : undefined;
      if (!hasContext) return { segment, invited, bids, floor };
      // Few enough values that requests repeat, with a context that moves the bids.
      const features = random() < 0.8 ? { device: random() < 0.5 ? 'phone' : 'tv' } : {};
      const userId = invited.slice(0, 2).filter(() => random() < 0.5);
      for (const bid of bids)
        bid.price *= (features.device === 'tv' ? 2 : 1) * (userId.includes(bid.bidder) ? 3 : 1);
      return { segment, invited, bids, floor, features, ...(listed && { bidderSignals: { userId } }) };
    },
  );
}

const CASES = [false, true].flatMap((listed) => [
  ...['second-price', 'first-price', 'anonymous-price'].map((format) => ({ format, listed })),
  { format: 'second-price', listed, hasContext: true },
  { format: 'second-price', listed, hasContext: true, rolling: true },
]);

CASES.forEach((options, index) => {
  const { format, listed, hasContext, rolling } = options;
  const log = `${listed ? 'invitations' : 'bids'}${hasContext ? ' with context' : ''}${rolling ? ', rolling' : ''}`;
  t.test(`${format} agrees with the reference on a log of ${log}`, async (t) => {
    const auctions = untidyAuctions(index + 1, options);
    const result = replay(logOf(auctions, listed), { capacities: CAPACITIES, auction: format, rolling });
    referenceOutcomes(auctions, options).forEach((outcomes, place) => {
      for (const policy of CHECKED) {
        const row = byPolicy(result, CAPACITIES[place])[policy];
        const agrees = (figure, pick) =>
          close(
            t,
            row[figure],
            mean(outcomes[policy].map(pick)),
            `${figure} of ${policy} at ${row.capacity}`,
          );
        agrees('revenue', ({ revenue }) => revenue);
        if (policy !== 'all') agrees('calls', ({ bidders }) => bidders.length);
        if (row.difference) agrees('predictedRevenue', ({ expectedRevenue }) => expectedRevenue);
      }
    });
  });
});
