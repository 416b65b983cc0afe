// Learns a log into the weights, an auction at a time and in order.
import type { BidLog } from '../input/bid-log.js';
import { Residuals } from '../shape/residuals.js';
import { keepWithinBudget, makeRoomForBidders } from '../weights/budget.js';
import { PLAIN, type Core, viewsOf, type ViewNumber } from '../weights/core.js';
import { BIDDER_HALF_LIFE } from '../weights/memories.js';
import type { Model } from '../weights/model.js';
import { LogTerms, type IsCounted } from './log-terms.js';
import { Outcomes } from './outcomes.js';
import { Rehearsal } from './rehearsal.js';
import { Stepper } from './step.js';

/** A bidder's invitations and bids are aged this often. */
const AGEING_INTERVAL = 250;
/** The origin is taken from this many of the first bids. */
const ORIGIN_BIDS = 1_000;
const OUTLIER_RATIO = 10;
const INVITATIONS_A_PAUSE = 100_000;

/** It yields now and then, so that its caller can attend to other things. Returns whether it learned anything. */
export function* train(model: Model, log: BidLog, isCounted?: IsCounted): Generator<undefined, boolean> {
  if (!isCounted) makeRoomForBidders(model);
  if (model.core.auctionsWithBids <= 1) setOrigin(model.core, log);
  const trainer = new Trainer(model, log, isCounted);
  for (let auction = 0, invitations = 0; auction < log.segmentOf.length; auction++) {
    invitations += 1 + trainer.learn(auction);
    if (invitations < INVITATIONS_A_PAUSE) continue;
    invitations = 0;
    yield undefined;
  }
  return trainer.hasLearned;
}

/** The first bids set the origin. One auction alone may be an outlier, so far lower bids after it set it again. */
function setOrigin(core: Core, log: BidLog): void {
  const found = originOf(log);
  if (!found) return;
  const [rate, price] = (core.origin ??= found);
  if (found[1] < price - Math.log(OUTLIER_RATIO)) core.origin = [rate, found[1]];
}

/** The median is safe from an outlier among the first bids. */
function originOf({ priceOf, rowStart, asked, bidders }: BidLog): Core['origin'] {
  const prices: number[] = [];
  let auctions = 0;
  for (; auctions + 1 < rowStart.length && prices.length < ORIGIN_BIDS; auctions++) {
    for (let row = rowStart[auctions]; row < rowStart[auctions + 1]; row++)
      if (priceOf[row] > 0) prices.push(priceOf[row]);
  }
  if (prices.length === 0) return undefined;
  const invitations = asked === 'listed' ? rowStart[auctions] : auctions * bidders.length;
  const median = prices.sort((one, other) => one - other)[(prices.length - 1) >> 1];
  return [Math.log((prices.length + 1) / (invitations - prices.length + 1)), Math.log(median)];
}

class Trainer {
  hasLearned = false;
  readonly #model: Model;
  readonly #outcome: Outcomes;
  readonly #terms: LogTerms;
  readonly #stepper: Stepper;
  readonly #rehearsal: Rehearsal;

  constructor(model: Model, log: BidLog, isCounted: IsCounted | undefined) {
    this.#model = model;
    this.#outcome = new Outcomes(model, log);
    this.#terms = new LogTerms(model, log, isCounted);
    this.#stepper = new Stepper(this.#outcome);
    this.#rehearsal = new Rehearsal(model, this.#terms, this.#outcome);
  }

  /** Returns how many invitations it has learned. */
  learn(auction: number): number {
    const model = this.#model;
    if (!this.#terms.read(auction)) return 0;
    this.hasLearned = true;
    model.markCoreChanged();
    const { isRepeat } = this.#terms;
    this.#outcome.read(auction);
    if (this.#outcome.count > 0) {
      for (const view of viewsOf(model.core)) this.#learnView(view, isRepeat ? auction : model.auctions);
    }
    if (!isRepeat) this.#count();
    if (keepWithinBudget(model)) this.#terms.forget();
    return this.#outcome.count;
  }

  #learnView(view: ViewNumber, turn: number): void {
    const model = this.#model;
    const terms = this.#terms.inView(view);
    if (!terms.prepare(model, view)) return;
    const { residuals } = model.learnerState();
    residuals[PLAIN] ??= new Residuals();
    residuals[view] ??= new Residuals(residuals[PLAIN].numbers());
    const hidden = this.#rehearsal.rehearse(view, terms, turn);
    this.#stepper.step(model.core, view, terms, residuals[view]);
    if (hidden) this.#rehearsal.compare(hidden, view, this.#stepper.price.mean);
  }

  #count(): void {
    const { core } = this.#model;
    if (this.#outcome.bids > 0) core.auctionsWithBids++;
    if (++core.auctions % AGEING_INTERVAL !== 0) return;
    const kept = 2 ** (-AGEING_INTERVAL / BIDDER_HALF_LIFE);
    for (const bidder of core.bidders) {
      bidder.invitations *= kept;
      bidder.bids *= kept;
    }
  }
}
