import { viewsOf } from '../weights/core.js';
import type { Model } from '../weights/model.js';
import { PRESENT, RATE, ROOT_FACTOR, SLOT } from '../weights/row.js';
import { RATE_MEMORY } from '../weights/memories.js';
import { priorPrecision, sigmoid } from '../weights/sums.js';

const NEWTON_STEPS = 20;

/** Gives the bidders from `first` on the evidence of not having bid in any auction so far. */
export function addPassedAuctions(model: Model, first: number): void {
  const { core } = model;
  const [factor, row] = [model.factor(ROOT_FACTOR), model.row(ROOT_FACTOR, PRESENT)];
  if (!factor || !row || !core.origin || first === core.bidders.length) return;
  const passed = Math.min(core.auctions, RATE_MEMORY);
  for (const view of viewsOf(core)) {
    const block = model.blockToChange(row, view);
    const [sharedPrior, , prior] = factor.priors[view].map(priorPrecision);
    const usual = core.origin[0] + block[RATE + 1] / (block[RATE] + sharedPrior);
    // The likeliest weight: where the prior's pull up meets the no-bids' pull down.
    let [weight, information] = [Math.min(0, -usual), 0];
    for (let step = 0; step < NEWTON_STEPS; step++) {
      const chance = sigmoid(usual + weight);
      information = passed * chance * (1 - chance);
      weight -= (passed * chance + prior * weight) / (information + prior);
    }
    for (let bidder = first; bidder < core.bidders.length; bidder++)
      block.set([information, weight * (information + prior)], SLOT * (bidder + 1) + RATE);
  }
}
