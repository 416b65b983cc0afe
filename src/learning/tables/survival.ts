// One bidder's distribution from bids and no-bids. A no-bid under a floor is a left-censored value, so
// this is the Kaplan-Meier estimate run from the top price down: the chance of a level, given nothing
// higher, is its bids over the auctions that would have shown them. A prior enters as Dirichlet counts.

/** A prior that is fully trusted is worth this many invitations, and nothing once the bidder has `PRIOR_REACH`. */
export const PRIOR_STRENGTH = 12;
export const PRIOR_REACH = 96;
/** No-bids added for a bidder seen far less than others, so that one lucky bid is not a sure one. */
const CAUTION = 0.5;

export interface Prior {
  /** By level. */
  readonly survival: Float64Array;
  /** From 0 to 1. */
  readonly trust: number;
}

/**
 * Writes Pr[bid at this level or above] for each level into `survival`.
 * `mostInvitations` is how often the segment's best-known bidder was invited; 0 turns the caution off.
 */
export function estimateSurvival(
  survival: Float64Array,
  { bids, noBids }: { bids: Float64Array; noBids: Float64Array },
  mostInvitations = 0,
  prior?: Prior,
): void {
  const top = survival.length - 2;
  // Until its turn comes, each level holds the weight that would have shown a bid there and had none higher.
  for (let level = 0, atRisk = 0; level <= top; level++) {
    survival[level] = atRisk += bids[level] + noBids[level];
  }
  const trust = prior?.trust ?? 0;
  let below = 1;
  for (let level = top; level > 0; level--) {
    let hits = bids[level];
    let atRisk = survival[level];
    const invitations = below > 0 ? atRisk / below : 0;
    if (invitations < mostInvitations) atRisk += CAUTION * (1 - trust) * (1 - invitations / mostInvitations);
    if (prior && invitations < PRIOR_REACH) {
      const strength = trust * PRIOR_STRENGTH * (1 - invitations / PRIOR_REACH);
      hits += strength * (prior.survival[level] - prior.survival[level + 1]);
      atRisk += strength * (1 - prior.survival[level + 1]);
    }
    if (hits > 0) below *= Math.max(0, 1 - hits / atRisk);
    survival[level] = 1 - below;
  }
  survival[0] = 1;
  survival[top + 1] = 0;
}

/** No one draw counts as less likely than this, so that a few odd auctions never prove a difference. */
const LEAST_CHANCE = 0.05;
/** Chance alone passes this surprise about once in 20,000 times at one level. */
const TOLERATED_SURPRISE = 10;
const CERTAIN_SURPRISE = 25;

/**
 * From 1 down to 0: how far `seen`, estimated from `draws` draws, agrees with `expected` from level `from` up.
 * It goes by the Chernoff exponent at the level where the two survival curves differ most.
 */
export function agreement(seen: Float64Array, expected: Float64Array, draws: number, from = 1): number {
  let worst = 0;
  for (let level = from; level < seen.length - 1; level++) {
    const p = seen[level];
    const q = Math.min(Math.max(expected[level], Math.min(p, LEAST_CHANCE)), Math.max(p, 1 - LEAST_CHANCE));
    // The divergence is at most the chi-squared distance, which needs no logarithm.
    if (p === q || draws * (p - q) ** 2 <= TOLERATED_SURPRISE * q * (1 - q)) continue;
    const divergence =
      (p > 0 ? p * Math.log(p / q) : 0) + (p < 1 ? (1 - p) * Math.log((1 - p) / (1 - q)) : 0);
    worst = Math.max(worst, divergence);
  }
  const surprise = draws * worst;
  return surprise > CERTAIN_SURPRISE ? 0 : Math.min(1, Math.exp((TOLERATED_SURPRISE - surprise) / 2));
}

/** The lowest level at which at least half of a bidder's invitations would have shown a bid. */
export function wellSeenFrom(noBids: Float64Array, invitations: number): number {
  let level = noBids.length - 1;
  for (let hidden = noBids[level]; level > 1 && hidden <= invitations / 2;) hidden += noBids[--level];
  return level;
}
