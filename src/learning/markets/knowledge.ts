// What exploration goes by. It is worked out for each request that explores, so it makes few arrays.
import { urgencyOf } from '../outages/health.js';
import type { Knowledge } from '../segment-state.js';
import { CONTEXTUAL, PLAIN } from '../weights/core.js';
import { forecast } from '../weights/forecast.js';
import type { KnownFacts } from '../weights/known-facts.js';
import type { Model } from '../weights/model.js';
import { blockOf, PRICE, RATE, SLOT } from '../weights/row.js';
import { priorPrecision, sigmoid, wantedBit } from '../weights/sums.js';
import { numbersOf } from './roster.js';

/** What one invitation tells of a logit, for a bidder that bids now and then. */
const USUAL_INFORMATION = 0.05;

/** How well the model knows these bidders in one request. */
export function knowledgeOf(model: Model, facts: KnownFacts, ids: readonly string[]): Knowledge {
  const bidders = numbersOf(model, ids);
  const { logit, logPrice, spread } = forecast(model, facts, bidders);
  const count = ids.length;
  const worth = new Array<number>(count);
  const asks = new Array<number>(count);
  const variance = new Array<number>(count);
  let urgency: number[] | undefined;
  let total = 0;
  for (let j = 0; j < count; j++) {
    const record = bidders[j] < 0 ? undefined : model.core.bidders[bidders[j]];
    total += worth[j] =
      (record?.uptime ?? 1) * sigmoid(logit[j]) * Math.exp(logPrice[j] + spread[j] ** 2 / 2);
    asks[j] = record?.invitations ?? 0;
    variance[j] = 0;
    const outage = record?.health?.outage;
    if (outage) (urgency ??= new Array<number>(count).fill(0))[j] = urgencyOf(outage);
  }
  for (let j = 0; j < count; j++) worth[j] = total > 0 && total < Infinity ? (count * worth[j]) / total : 1;

  // A forecast rests on the invitations of its least known row, and is as uncertain as all its rows together.
  const view = facts.hasContext ? CONTEXTUAL : PLAIN;
  for (const term of facts.terms) {
    const { factor, row, bit } = term;
    const [block, wanted] = [blockOf(row, view), wantedBit(term)];
    const ratePrior = priorPrecision(factor.priors[view][2]);
    const pricePrior = priorPrecision(factor.priors[view][3]);
    for (let j = 0; j < count; j++) {
      const bidder = bidders[j];
      if (bit !== 0 && (bidder < 0 ? 0 : facts.signals[bidder] & bit) !== wanted) continue;
      const at = SLOT * (bidder + 1);
      const isThere = bidder >= 0 && at < block.length;
      const ratePrecision = isThere ? block[at + RATE] + ratePrior : ratePrior;
      variance[j] += 1 / ratePrecision + 1 / (isThere ? block[at + PRICE] + pricePrior : pricePrior);
      asks[j] = Math.min(asks[j], ratePrecision / USUAL_INFORMATION);
    }
  }
  return { auctions: model.auctions, asks, worth, variance, ...(urgency && { urgency }) };
}
