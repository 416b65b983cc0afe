import { FORMATS } from '../formats.js';
import type { Replay, ReplaySummary } from '../types.js';
import { count, percent, predictionError, resultsByCapacity } from './figures.js';
import { atCapacities } from './verdict.js';

/** With fewer replayed auctions, a handful of high bids can decide the result. */
const FEW_AUCTIONS = 1_000;
const NOTABLE_PREDICTION_ERROR = 0.1;
const NOTABLE_TOP_BID_SHARE = 0.05;
/** When more than this share of the invited bid, the log may well leave out the no-bids. */
const SUSPECT_BID_SHARE = 0.8;

/** Reasons, found in this replay, to doubt its result. */
export function warnings(replay: Replay): string[] {
  return [...logWarnings(replay), ...resultWarnings(replay)].filter((text) => text !== false);
}

function logWarnings(replay: Replay): (string | false)[] {
  const { asked, bidders, replayedAuctions, quirks } = replay;
  const { skippedRows = 0, unordered = false } = quirks;
  const few = replayedAuctions < FEW_AUCTIONS;
  const [{ all }] = resultsByCapacity(replay);
  return [
    skippedRows > 0 &&
      `The figures leave out ${count(skippedRows, 'row')} of the log that could not be read.`,
    unordered &&
      'The log does not show the order of its auctions, so the split is arbitrary and hides any drift in bidding.',
    few && `Only ${count(replayedAuctions, 'auction')} were replayed: a few high bids can sway every figure.`,
    !few &&
      quirks.topBidShare > NOTABLE_TOP_BID_SHARE &&
      `One bid makes up ${percent(quirks.topBidShare)} of the sum of the replayed auctions' highest bids. ` +
        'If it is an error, remove it: it can sway every figure.',
    !quirks.contested &&
      bidders > 1 &&
      'No replayed auction has two bids. If the log holds only winners, it cannot show what others would have paid.',
    asked === 'listed' &&
      quirks.bidShare > SUSPECT_BID_SHARE &&
      all.calls < bidders * SUSPECT_BID_SHARE &&
      `Of the bidders listed as invited, ${percent(quirks.bidShare)} bid. If the log leaves out the no-bids, ` +
        'every policy was told who would bid: replay with --asked everyone.',
  ];
}

function resultWarnings(summary: ReplaySummary): (string | false)[] {
  const results = resultsByCapacity(summary);
  const where = (holds: (at: (typeof results)[number]) => boolean): string | false => {
    const capacities = results.filter(holds).map(({ all }) => all.capacity);
    return capacities.length > 0 && atCapacities(capacities);
  };
  const miss = ({ bidsieve }: (typeof results)[number]): number => Math.abs(predictionError(bidsieve) ?? 0);
  const missed = where((at) => miss(at) > NOTABLE_PREDICTION_ERROR);
  const unpaid = where(({ bidsieve }) => bidsieve.revenue === 0);
  const roomy = where(({ random }) => random.callsSaved === 0);
  return [
    missed &&
      `Predicted revenue missed what was earned ${missed}, by as much as ${percent(Math.max(...results.map(miss)))}. ` +
        'Bidding may have changed over the log, or the log or its segments are too small.',
    unpaid && `bidsieve earned nothing ${unpaid}. The later part may have other bidders, or far lower bids.`,
    roomy && `There was room for every bidder ${roomy}, so nobody had to be left out.`,
  ];
}

/** What replay assumes, and what this log lets it know. */
export function assumptions(summary: ReplaySummary): string[] {
  const { asked, flooredAuctions, fallbackAuctions, auction, rolling } = summary;
  return [
    'Replay takes bids as given. Real bidders may bid otherwise once reserves or their share of the traffic change.',
    asked === 'listed'
      ? 'The log lists who was invited, so each policy chose among those bidders, auction by auction.'
      : 'The log does not list who was invited, so a bidder with no bid in an auction counts as a no-bid.',
    "top-context is reimplemented, and no vendor's product: like a traffic shaper, it ranks each bidder alone by context.",
    rolling && 'Every policy learned from all the logged bids of an earlier auction, whomever it had called.',
    flooredAuctions > 0 &&
      `The log gives a floor for ${count(flooredAuctions, 'replayed auction')}. It binds every policy, "all" too.`,
    fallbackAuctions > 0 &&
      `For ${count(fallbackAuctions, 'replayed auction')} in new segments, every policy fell back to a parent segment.`,
    FORMATS[auction].needsReserve &&
      'A posted price of 0 earns nothing, so every baseline and "all" use the price that was best for them in training.',
  ].filter((text) => text !== false);
}
