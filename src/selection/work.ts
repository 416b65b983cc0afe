// Local search is rationed by work done. Unlike a clock, that stops it at the same point every time.

/** What goes with each scoring, a gradient and a trial or two, costs about as much as this many bidders. */
const ROWS_A_SCORING = 30;
let rows = 0;

/** The work of scoring this many bidders once, in rows of the table. */
export const workOfScoring = (bidders: number): number => bidders + ROWS_A_SCORING;

export function countScoring(bidders: number): void {
  rows += workOfScoring(bidders);
}

/** A running total over all searches. */
export const workDone = (): number => rows;
