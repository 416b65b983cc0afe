import type { BidLog } from '../learning/input/bid-log.js';
import { learnSegments, segmentsOf } from '../learning/learn.js';
import { compileMarket } from '../market/compile.js';
import { keyOf } from '../market/ids.js';
import { seededRandom } from '../random.js';
import { Auctioneer } from './auctioneer.js';
import { BreakdownTotals, planCurves } from './breakdown.js';
import { FORMATS } from './formats.js';
import { policiesFor, type Policy } from './policies.js';
import { quirksOf } from './quirks.js';
import { emptyScores, Scoreboard } from './scoreboard.js';
import { habitsIn, Segment } from './segment.js';
import { routeTraffic } from './traffic.js';
import { trainingPart } from './training.js';
import { POLICIES, type PolicyName, type Replay, type ReplayOptions } from './types.js';

export const DEFAULT_TRAIN = 0.5;
const PROGRESS_STEP = 1_024;

/** Learns on the earlier part of a log, and scores every policy on the later part, taking its bids as given. */
export function replay(log: BidLog, options: ReplayOptions): Replay {
  const { auction = 'second-price', train = DEFAULT_TRAIN, onProgress } = options;
  const training = trainingPart(log, train);
  const trainingAuctions = training.segmentOf.length;
  const replayedAuctions = log.segmentOf.length - trainingAuctions;
  const { traffic, fallbackAuctions } = routeTraffic(log, trainingAuctions, segmentsOf(training));

  const auctioneer = new Auctioneer(log, FORMATS[auction]);
  const overallHabits = habitsIn(auctioneer, [...training.segmentOf.keys()]);
  const plan = planCurves(auctioneer, [...traffic.values()]);
  const runs = [...new Set(options.capacities)]
    .sort((a, b) => a - b)
    .map((capacity) => ({
      capacity,
      // One stream a capacity, so that its figures do not depend on which others were asked for.
      random: seededRandom(capacity),
      scoreboard: new Scoreboard(replayedAuctions),
      breakdown: new BreakdownTotals(log.bidders, plan),
    }));

  const work = replayedAuctions * runs.length;
  let done = 0;
  const onAuction = (): void => {
    if (++done % PROGRESS_STEP === 0) onProgress?.(done / work);
  };
  onProgress?.(0);

  // Each market is replayed as soon as it is learned, so that only one is held at a time.
  for (const { id, market } of learnSegments(training, new Map())) {
    const own = traffic.get(keyOf(id));
    if (!own) continue;
    const segment = new Segment(auctioneer, compileMarket(market), own, overallHabits);
    for (const run of runs) {
      replaySegment(segment, policiesFor(segment, { ...run, auction }), {
        ...run,
        trainingAuctions,
        onAuction,
      });
      run.breakdown.endSegment(id, own);
    }
  }
  if (done !== work) throw new Error('a segment with traffic was not learned');

  return {
    auction,
    asked: log.asked,
    trainingAuctions,
    replayedAuctions,
    fallbackAuctions,
    flooredAuctions: log.floorOf.subarray(trainingAuctions).filter((floor) => floor > 0).length,
    bidders: log.bidders.length,
    segments: log.segments.length,
    results: runs.flatMap(({ capacity, scoreboard }) => scoreboard.results(capacity)),
    quirks: { ...quirksOf(log, trainingAuctions), ...options.flaws },
    breakdowns: runs.map(({ capacity, breakdown }) => breakdown.breakdown(capacity)),
  };
}

interface Tallies {
  readonly scoreboard: Scoreboard;
  readonly breakdown: BreakdownTotals;
  readonly trainingAuctions: number;
  readonly onAuction: () => void;
}

function replaySegment(
  segment: Segment,
  policies: Record<PolicyName, Policy>,
  { scoreboard, breakdown, trainingAuctions, onAuction }: Tallies,
): void {
  const { auctioneer } = segment;
  const scores = emptyScores();
  const players = POLICIES.map((name, place) => ({ name, choose: policies[name], score: scores[place] }));

  for (const auction of segment.traffic.replayed) {
    auctioneer.open(auction);
    for (const { name, choose, score } of players) {
      const call = choose();
      const contest = auctioneer.contest(call.bidders);
      const sold = contest.highest > 0 && contest.highest >= call.reserve;
      score.sales = Number(sold);
      score.revenue = sold ? Math.max(contest.base, call.reserve) : 0;
      score.calls = name === 'all' ? segment.everyone() : call.bidders.length;
      score.reserve = Math.max(call.reserve, auctioneer.floor);
      score.predictedRevenue = call.predictedRevenue ?? 0;
      if (name === 'bidsieve' || name === 'all') breakdown.add(name, call, contest, score.revenue);
    }
    scoreboard.add(auction - trainingAuctions, scores);
    onAuction();
  }
}
