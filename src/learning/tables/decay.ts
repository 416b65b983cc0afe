// How a segment forgets. Time is counted in its own auctions, so a quiet segment keeps what it knows.
import { MAX_BIDDERS } from '../../market/limits.js';
import { rowOf, sum, widthOf } from '../counts/levels.js';
import { invitationsOf, type Tally } from '../counts/tally.js';
import { sliceSample, type AuctionSample } from '../input/sample.js';
import { BYTES, type Evidence } from './evidence.js';
import { agreement, estimateSurvival, wellSeenFrom } from './survival.js';

/** An auction counts half as much once this many more have run. */
export const HALF_LIFE = 5_000;
/** A long log is meant to be used: it spans at most this many half-lives. */
export const HALF_LIVES_IN_A_LOG = 4;
/** The weight of endless auctions. What a long log leaves behind is scaled down to it. */
const MOST_INVITATIONS = HALF_LIFE / Math.LN2;
/** Age alone never takes a bidder's older counts under this weight; only its own newer invitations displace them. */
const KEPT_INVITATIONS = 100;

const MOST_RECENT_AUCTIONS = 4_096;
const MOST_RECENT_BYTES = 256 * 1024;

/** The first of the latest auctions that are kept whole. */
export function firstRecent({ setOf, setStart, bidStart }: AuctionSample): number {
  const counted = new Uint8Array(setStart.length);
  const limit = Math.max(0, setOf.length - MOST_RECENT_AUCTIONS);
  let bytes = 0;
  for (let auction = setOf.length - 1; auction >= limit; auction--) {
    const invitedSet = setOf[auction];
    bytes += BYTES.auction + BYTES.bid * (bidStart[auction + 1] - bidStart[auction]);
    if (!counted[invitedSet]) bytes += BYTES.setBidder * (setStart[invitedSet + 1] - setStart[invitedSet]);
    counted[invitedSet] = 1;
    if (bytes > MOST_RECENT_BYTES) return auction + 1;
  }
  return limit;
}

/** Ages older counts, in place, by the factor `decay`. */
export function decayCounts(older: Tally, width: number, decay: number): void {
  invitationsOf(older, width).forEach((invitations, bidder) => {
    if (invitations === 0) return;
    const left = Math.max(
      Math.min(invitations, MOST_INVITATIONS) * decay,
      Math.min(invitations, KEPT_INVITATIONS),
    );
    scaleRow(older, bidder, width, left / invitations);
  });
}

/** Drops, in place, the older counts of each bidder whose recent auctions show that it has changed. */
export function forgetChanged(older: Tally, recent: Tally, width: number): void {
  const recentInvitations = invitationsOf(recent, width);
  const survivals = [new Float64Array(width), new Float64Array(width)];
  invitationsOf(older, width).forEach((olderInvitations, bidder) => {
    const invitations = [recentInvitations[bidder], olderInvitations];
    if (invitations.includes(0)) return;
    const seenFrom = [recent, older].map(({ bids, noBids }, index) => {
      const own = { bids: rowOf(bids, bidder, width), noBids: rowOf(noBids, bidder, width) };
      estimateSurvival(survivals[index], own);
      return wellSeenFrom(own.noBids, invitations[index]);
    });
    // Both sides are estimates, and at a well-seen level each rests on half of its invitations or more.
    const draws = 1 / (2 / invitations[0] + 2 / invitations[1]);
    scaleRow(older, bidder, width, agreement(survivals[0], survivals[1], draws, Math.max(...seenFrom)));
  });
}

function scaleRow({ bids, noBids }: Tally, bidder: number, width: number, factor: number): void {
  for (let cell = bidder * width; cell < (bidder + 1) * width; cell++) {
    bids[cell] *= factor;
    noBids[cell] *= factor;
  }
}

/** Evidence whose `recent` has just been extended, less the bidders past a market's limit that bid least. */
export function withinBidderLimit(evidence: Evidence): Evidence {
  const { ids, grid, recent, older, freshInvitations } = evidence;
  if (ids.length <= MAX_BIDDERS) return evidence;
  const width = widthOf(grid);
  const values = new Float64Array(ids.length).map((_, bidder) =>
    sum(rowOf(older.bids, bidder, width).map((weight, level) => weight && weight * grid[level - 1])),
  );
  recent.bidderOf.forEach((bidder, index) => (values[bidder] += recent.priceOf[index]));
  const kept = [...ids.keys()]
    .sort((one, other) => values[other] - values[one] || other - one)
    .slice(0, MAX_BIDDERS)
    .sort((one, other) => one - other);

  const renumbered = new Int32Array(ids.length).fill(-1);
  kept.forEach((bidder, number) => (renumbered[bidder] = number));
  const keptRows = (table: Float64Array, size: number): Float64Array => {
    const rows = new Float64Array(kept.length * size);
    kept.forEach((bidder, number) => rows.set(rowOf(table, bidder, size), number * size));
    return rows;
  };
  return {
    ...evidence,
    ids: kept.map((bidder) => ids[bidder]),
    recent: sliceSample(recent, 0, renumbered),
    older: { bids: keptRows(older.bids, width), noBids: keptRows(older.noBids, width) },
    freshInvitations: keptRows(freshInvitations, 1),
    classes: undefined,
  };
}
