import type { Knowledge } from '../segment-state.js';
import { CONTEXTUAL, PLAIN } from '../weights/core.js';
import { forecast } from '../weights/forecast.js';
import type { KnownFacts } from '../weights/known-facts.js';
import type { Model } from '../weights/model.js';
import { blockOf, RATE, SLOT } from '../weights/row.js';
import { sigmoid, wantedBit } from '../weights/sums.js';
import { varianceOf } from '../weights/variance.js';
import { numbersOf } from './roster.js';

/** How well the model knows these bidders in one request. */
export function knowledgeOf(model: Model, facts: KnownFacts, ids: readonly string[]): Knowledge {
  const bidders = numbersOf(model, ids);
  const { logit, logPrice, spread } = forecast(model, facts, bidders);
  const means = logit.map((own, i) => sigmoid(own) * Math.exp(logPrice[i] + spread[i] ** 2 / 2));
  const average = means.reduce((sum, mean) => sum + mean, 0) / means.length;
  return {
    auctions: model.auctions,
    asks: invitationsBehind(model, facts, bidders),
    worth: means.map((mean) => (average > 0 && average < Infinity ? mean / average : 1)),
  };
}

/** What one invitation tells of a logit, for a bidder that bids now and then. */
const USUAL_INFORMATION = 0.05;

/** About how many invitations each bidder's forecast rests on: those of its least known row, prior included. */
function invitationsBehind(model: Model, facts: KnownFacts, bidders: Int32Array): number[] {
  const view = facts.hasContext ? CONTEXTUAL : PLAIN;
  const invitations = Array.from(bidders, (bidder) => model.core.bidders[bidder]?.invitations ?? 0);
  for (const term of facts.terms) {
    const { factor, row, bit } = term;
    const block = blockOf(row, view);
    const prior = 1 / varianceOf(factor.priors[view][2]);
    for (let j = 0; j < bidders.length; j++) {
      if (bit !== 0 && (facts.signals[bidders[j]] & bit) !== wantedBit(term)) continue;
      const at = SLOT * (bidders[j] + 1) + RATE;
      const precision = at < block.length ? block[at] + prior : prior;
      invitations[j] = Math.min(invitations[j], precision / USUAL_INFORMATION);
    }
  }
  return invitations;
}
