import type { BidLog } from '../learning/input/bid-log.js';
import { Memory } from '../learning/memory.js';
import { seededRandom } from '../random.js';
import { Auctioneer, type Invitations } from './auctioneer.js';
import { BreakdownTotals, planCurves } from './breakdown.js';
import { FORMATS } from './formats.js';
import { Engine } from './policies/engine.js';
import { lastOf } from './policies/policy.js';
import { rulesFor } from './policies/rules.js';
import { AncestorHabits, Segment } from './policies/segment.js';
import { TopContext } from './policies/top-context.js';
import { quirksOf } from './quirks.js';
import { emptyScores, Scoreboard, type Score } from './scoreboard.js';
import { ROLLING_BLOCKS, routeTraffic } from './traffic.js';
import { contextNames, stretchOf, trainingPart } from './training.js';
import { POLICIES, type PolicyName, type Replay, type ReplayOptions } from './types.js';

export const DEFAULT_TRAIN = 0.5;
const PROGRESS_STEP = 1_024;
/** Keeps the seeds of one segment's capacities apart from those of the next segment. */
const SEED_STRIDE = 100_003;

/** Learns on the earlier part of a log, and scores every policy on the later part, taking its bids as given. */
export function replay(log: BidLog, options: ReplayOptions): Replay {
  const { auction = 'second-price', train = DEFAULT_TRAIN, rolling = false, onProgress, onChoice } = options;
  const training = trainingPart(log, train);
  const trainingAuctions = training.segmentOf.length;
  const replayedAuctions = log.segmentOf.length - trainingAuctions;
  const blocks = routeTraffic(log, trainingAuctions, rolling ? ROLLING_BLOCKS : 1);

  const auctioneer = new Auctioneer(log, FORMATS[auction]);
  const plan = planCurves(
    auctioneer,
    blocks.flatMap(({ traffic }) => traffic),
  );
  const capacities = [...new Set(options.capacities)].sort((a, b) => a - b);
  const runs = capacities.map((capacity) => ({
    capacity,
    scoreboard: new Scoreboard(replayedAuctions),
    breakdown: new BreakdownTotals(log.bidders, plan),
  }));

  let done = 0;
  const onAuction = (): void => {
    if (++done % PROGRESS_STEP === 0) onProgress?.(done / replayedAuctions);
  };
  onProgress?.(0);

  const memory = new Memory();
  const topContext = new TopContext(auctioneer, capacities);
  let learned = 0;
  for (const { start, traffic } of blocks) {
    if (learned === 0) memory.learn(training);
    else memory.learn(stretchOf(log, learned, start), { live: true });
    topContext.learn(learned, start);
    learned = start;

    const engine = new Engine(auctioneer, memory, { auction, capacities });
    const ancestors = new AncestorHabits(auctioneer);
    for (const own of traffic) {
      const segment = new Segment(auctioneer, own, ancestors);
      replaySegment(segment, { engine, topContext, runs, trainingAuctions, onAuction, onChoice });
    }
  }

  return {
    auction,
    asked: log.asked,
    rolling,
    blocks: blocks.length,
    ...contextNames(log),
    trainingAuctions,
    replayedAuctions,
    fallbackAuctions: blocks.reduce((sum, { fallbackAuctions }) => sum + fallbackAuctions, 0),
    flooredAuctions: log.floorOf.subarray(trainingAuctions).filter((floor) => floor > 0).length,
    bidders: log.bidders.length,
    segments: log.segments.length,
    results: runs.flatMap(({ capacity, scoreboard }) => scoreboard.results(capacity)),
    quirks: { ...quirksOf(log, trainingAuctions), ...options.flaws },
    breakdowns: runs.map(({ capacity, breakdown }) => breakdown.breakdown(capacity)),
  };
}

/** The tallies of one capacity. */
interface Run {
  readonly capacity: number;
  readonly scoreboard: Scoreboard;
  readonly breakdown: BreakdownTotals;
}

interface Stage {
  readonly engine: Engine;
  readonly topContext: TopContext;
  readonly runs: readonly Run[];
  readonly trainingAuctions: number;
  readonly onAuction: () => void;
  readonly onChoice: ReplayOptions['onChoice'];
}

function replaySegment(segment: Segment, stage: Stage): void {
  const { engine, topContext, runs, trainingAuctions, onAuction, onChoice } = stage;
  const { auctioneer, traffic } = segment;
  // A stream of its own, so that no draw depends on the other capacities, or on later auctions elsewhere.
  const seed = SEED_STRIDE * (traffic.replayed[0] - trainingAuctions);
  const rules = runs.map(({ capacity }) => rulesFor(segment, capacity, seededRandom(seed + capacity)));
  const everyoneWith = lastOf((candidates: readonly number[]) =>
    auctioneer.log.asked === 'listed' ? candidates.length : segment.everyone(candidates),
  );
  const scores = emptyScores();

  for (const auction of traffic.replayed) {
    auctioneer.open(auction);
    const { candidates, byCapacity } = engine.answer(auction);
    const shaped = topContext.choose(segment, auction);
    runs.forEach(({ capacity, scoreboard, breakdown }, run) => {
      const choiceOf = (policy: PolicyName): Invitations => {
        if (policy === 'bidsieve' || policy === 'fast') return byCapacity[run][policy];
        return policy === 'top-context' ? shaped[run] : rules[run][policy]();
      };
      POLICIES.forEach((policy, place) => {
        const call = choiceOf(policy);
        const contest = auctioneer.contest(call.bidders);
        const sold = contest.highest > 0 && contest.highest >= call.reserve;
        const score: Score = scores[place];
        score.sales = Number(sold);
        score.revenue = sold ? Math.max(contest.base, call.reserve) : 0;
        score.calls = policy === 'all' ? everyoneWith(candidates) : call.bidders.length;
        score.reserve = Math.max(call.reserve, auctioneer.floor);
        score.predictedRevenue = call.predictedRevenue ?? 0;
        if (policy === 'bidsieve' || policy === 'all') breakdown.add(policy, call, contest, score.revenue);
        onChoice?.({ auction, capacity, policy, ...call });
      });
      scoreboard.add(auction - trainingAuctions, scores);
    });
    onAuction();
  }
  for (const { breakdown } of runs) breakdown.endSegment(traffic);
}
