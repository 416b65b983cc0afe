// Holds replay to a slow and literal reading of docs/replay.md, which shares only the estimator and the engine.
import t from 'tap';
import { bidLogOf } from '#dist/learning/input/observed-log.js';
import { learnSegments } from '#dist/learning/learn.js';
import { compileMarket } from '#dist/market/compile.js';
import { seededRandom } from '#dist/random.js';
import { replay } from '#dist/replay/replay.js';
import { select } from '#dist/selection/select.js';
import { bidsOnly, byPolicy, close, simulated } from './logs.js';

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

function reference(auctions, { listed, format, capacity }) {
  const earlier = auctions.slice(0, auctions.length / 2);
  const learned = [...learnSegments(listed ? bidLogOf(earlier) : bidsOnly(earlier), new Map())];

  const segments = learned.map(({ id, market }) => {
    const own = earlier.filter(({ segment }) => isUnder(segment, id));
    const seen = own.flatMap(({ bids }) => bids.map(({ bidder }) => bidder));
    const known = [...new Set([...seen, ...market.bidders.map((bidder) => bidder.id)])];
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
    const table = compileMarket(market);
    const engine = (method) => (auction) =>
      select(table, {
        method,
        capacity,
        auction: format,
        eligible: candidates(auction),
        floor: auction.floor,
      });
    const policies = {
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
    return { id, policies };
  });

  return (policy) =>
    auctions.slice(earlier.length).map((auction) => {
      const depth = ({ id }) => (id === '*' ? 0 : id.length);
      const [{ policies }] = segments
        .filter(({ id }) => isUnder(auction.segment, id))
        .sort((a, b) => depth(b) - depth(a));
      const answer = policies[policy](auction);
      return { ...answer, revenue: payment(format, auction, answer.bidders, answer.reserve) };
    });
}

/** Coarse prices make ties. Some auctions have a floor, and some of the later ones a new segment. */
function untidyAuctions(seed, listed) {
  const random = seededRandom(seed);
  return simulated({ seed, bidders: 8, auctions: 240, segments: ['a|x', 'a|y', 'a', 'b'] }).map(
    (auction, index) => {
      const invited = auction.invited.filter((_, place) => !listed || place === 0 || random() < 0.7);
      const bids = auction.bids
        .filter(({ bidder }) => invited.includes(bidder))
        .map(({ bidder, price }) => ({ bidder, price: Math.ceil(price * 4) / 4 }));
      const segment = index >= 120 && random() < 0.2 ? ['a|new', 'c'][index % 2] : auction.segment;
      return { segment, invited, bids, floor: random() < 0.3 ? [0.5, 1.1][index % 2] : undefined };
    },
  );
}

let seed = 0;
for (const format of ['second-price', 'first-price', 'anonymous-price']) {
  for (const listed of [false, true]) {
    t.test(
      `${format} agrees with the reference on a log of ${listed ? 'invitations' : 'bids'}`,
      async (t) => {
        const auctions = untidyAuctions(++seed, listed);
        const result = replay(listed ? bidLogOf(auctions) : bidsOnly(auctions), {
          capacities: [1, 3],
          auction: format,
        });
        for (const capacity of [1, 3]) {
          const outcomesOf = reference(auctions, { listed, format, capacity });
          for (const row of Object.values(byPolicy(result, capacity)).filter(
            ({ policy }) => policy !== 'random',
          )) {
            const meanOf = (pick) => mean(outcomesOf(row.policy).map(pick));
            const what = `${row.policy} at ${capacity}`;
            close(
              t,
              row.revenue,
              meanOf(({ revenue }) => revenue),
              `revenue of ${what}`,
            );
            if (row.policy !== 'all')
              close(
                t,
                row.calls,
                meanOf(({ bidders }) => bidders.length),
                `calls of ${what}`,
              );
            if (row.difference)
              close(
                t,
                row.predictedRevenue,
                meanOf((each) => each.expectedRevenue),
                `prediction of ${what}`,
              );
          }
        }
      },
    );
  }
}
