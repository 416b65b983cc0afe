// Two learners began from `base`. A weight is a precision and that times a mean, and learning makes it
// kept × base + evidence. To have learned my evidence after theirs is then mine + kept × (theirs − base).
// A plain sum of changes would take the forgotten part of `base` away twice, and so overshoot.
import { recentAuctions } from '../weights/budget.js';
import { CONTEXTUAL, PLAIN, type ViewNumber } from '../weights/core.js';
import type { Model } from '../weights/model.js';
import { blockOf, SLOT, type Row } from '../weights/row.js';

/** A weight's two numbers. */
const WEIGHT = 2;

export interface Sides<Value> {
  readonly base: Value;
  readonly mine: Value;
  readonly theirs: Value;
}

/** Merges into `mine`, a row of `model`. `kept` has each weight's share, at the place of its precision. */
export function mergeRow(model: Model, { base, mine, theirs }: Sides<Row>, kept: Float32Array): void {
  const hasContext = [mine, theirs].some(({ blocks }) => blocks[CONTEXTUAL].length > 0);
  // A first contextual block is a copy of the plain one, so that must not have been merged yet.
  const views: ViewNumber[] = hasContext ? [CONTEXTUAL, PLAIN] : [PLAIN];
  for (const view of views) {
    if (blockOf(theirs, view).length === 0) continue;
    const block = model.blockToChange(mine, view);
    mergeBlock({ base: blockOf(base, view), mine: block, theirs: blockOf(theirs, view) }, kept);
  }
  const now = model.auctions;
  mine.auctions += theirs.auctions - base.auctions;
  mine.recent =
    recentAuctions(mine, now) + Math.max(0, recentAuctions(theirs, now) - recentAuctions(base, now));
  mine.at = now;
}

function mergeBlock({ base, mine, theirs }: Sides<Float32Array>, kept: Float32Array): void {
  for (let at = 0; at < theirs.length; at += WEIGHT) {
    const precision = at < base.length ? base[at] : 0;
    const sum = at < base.length ? base[at + 1] : 0;
    if (mine[at] === precision && mine[at + 1] === sum) {
      mine[at] = theirs[at];
      mine[at + 1] = theirs[at + 1];
    } else {
      // No more of the base can be left than there is in all, which keeps the precision positive.
      const share = precision > 0 ? Math.min(kept[at], mine[at] / precision) : kept[at];
      mine[at] = Math.max(0, mine[at] + share * (theirs[at] - precision));
      mine[at + 1] += share * (theirs[at + 1] - sum);
    }
  }
}

/** Moves the weights of bidder `i` to the slot of bidder `numbers[i]`, in blocks for `bidders` bidders. */
export function renumberRow(model: Model, row: Row, numbers: readonly number[], bidders: number): void {
  row.blocks.forEach((old, view) => {
    if (old.length === 0) return;
    const block = new Float32Array(SLOT * (bidders + 1));
    block.set(old.subarray(0, SLOT));
    numbers.forEach((to, from) =>
      block.set(old.subarray(SLOT * (from + 1), SLOT * (from + 2)), SLOT * (to + 1)),
    );
    model.setBlock(row, view, block);
  });
}
