/** What is fitted to the latest few thousand auctions is fitted again when they have grown by this share, or this many. */
const GROWTH = 0.05;
const MOST_AUCTIONS = 1_000;

/** Whether a count of auctions that went from `before` to `after` has passed a step of that size. It needs no state. */
export function hasGrown(before: number, after: number): boolean {
  return stepOf(after) > stepOf(before);
}

function stepOf(auctions: number): number {
  const early = Math.min(auctions, MOST_AUCTIONS / GROWTH);
  return Math.floor(Math.log1p(early) / GROWTH + (auctions - early) / MOST_AUCTIONS);
}
