// How like their parent its children are. If a child's true survival varies around the parent's p with
// variance ρ·p·(1 − p), the best prior is worth about 1 / ρ invitations. ρ is estimated by moments: it is what
// the children's distances from the parent come to, beyond those of sampling alone.

/** What a prior is worth before any child has been seen, and the weight of that guess. */
const USUAL_STRENGTH = 12;
const GUESS_WEIGHT = 5;
const LEAST_STRENGTH = 5;
const MOST_STRENGTH = 300;
/** One child is one draw of how children differ, however many auctions it has. */
const MOST_INVITATIONS_COUNTED = 30;

export class Shrinkage {
  #excess = GUESS_WEIGHT / USUAL_STRENGTH;
  #weight = GUESS_WEIGHT;

  /** Takes in one bidder of one child, by its survival from level `from` up. */
  add(seen: Float64Array, expected: Float64Array, invitations: number, from: number): void {
    const levels = seen.length - 1 - from;
    if (invitations <= 1 || levels <= 0) return;
    const scale = Math.min(1, MOST_INVITATIONS_COUNTED / invitations) / levels;
    for (let level = from; level < from + levels; level++) {
      const variance = expected[level] * (1 - expected[level]);
      this.#excess += scale * (invitations * (seen[level] - expected[level]) ** 2 - variance);
      this.#weight += scale * (invitations - 1) * variance;
    }
  }

  /** In invitations. */
  get strength(): number {
    return Math.max(LEAST_STRENGTH, 1 / Math.max(this.#excess / this.#weight, 1 / MOST_STRENGTH));
  }
}
