// Learns a log into the weights, an auction at a time and in order.
import type { BidLog } from '../input/bid-log.js';
import { Residuals } from '../shape/residuals.js';
import {
  admitFactor,
  admitRow,
  keepWithinBudget,
  makeRoomForBidders,
  recentAuctions,
} from '../weights/budget.js';
import { PLAIN, viewsOf, type Core, type ViewNumber } from '../weights/core.js';
import type { Model } from '../weights/model.js';
import { Outcomes } from './outcomes.js';
import { levelsOf, MISSING } from '../weights/row.js';
import { Stepper } from './step.js';
import { wantedBit, type Term } from '../weights/sums.js';
import {
  canBeMissing,
  featureFact,
  segmentFacts,
  signalFacts,
  termsOf,
  type Fact,
} from '../weights/terms.js';
import { observe } from '../weights/variance.js';

/** A bidder's invitations and bids count half after this many auctions. They are aged this often. */
const BIDDER_HALF_LIFE = 5_000;
const AGEING_INTERVAL = 250;
/** Past its first auctions, the model rehearses a missing value in one auction out of this many. */
const REHEARSAL_INTERVAL = 3;
const FIRST_AUCTIONS = 2_000;
const MISSING_MEMORY = 2_000;
/** The origin is taken from this many of the first bids. */
const ORIGIN_BIDS = 1_000;
const OUTLIER_RATIO = 10;
const INVITATIONS_A_PAUSE = 100_000;
/** The facts of this many segments are kept at hand. */
const SEGMENTS_AT_HAND = 20_000;

/** Whether this fact of this auction has been learned before. */
export type IsCounted = (auction: number, fact: Fact) => boolean;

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
  readonly #log: BidLog;
  readonly #isCounted: IsCounted | undefined;
  readonly #outcome: Outcomes;
  readonly #stepper: Stepper;
  readonly #rehearsed: Float64Array;
  readonly #segmentFacts = new Map<number, Fact[]>();
  readonly #featureFacts: Fact[];
  readonly #signalFacts: Fact[][];

  constructor(model: Model, log: BidLog, isCounted: IsCounted | undefined) {
    this.#model = model;
    this.#log = log;
    this.#isCounted = isCounted;
    this.#outcome = new Outcomes(model, log);
    this.#stepper = new Stepper(this.#outcome.bidders.length);
    this.#rehearsed = new Float64Array(this.#outcome.bidders.length);
    this.#featureFacts = log.context?.values.map(({ name, value }) => featureFact(name, value)) ?? [];
    this.#signalFacts = log.context?.signals.map(signalFacts) ?? [];
  }

  /** Returns how many invitations it has learned. */
  learn(auction: number): number {
    const [model, outcome] = [this.#model, this.#outcome];
    const { core } = model;
    const facts = this.#factsOf(auction);
    const frozen = facts.map(([fact]) => this.#isCounted?.(auction, fact) ?? false);
    if (!frozen.includes(false)) return 0;

    this.hasLearned = true;
    model.markCoreChanged();
    const { residuals } = model.learnerState();
    const given = facts.flatMap(([fact, bit], index) => this.#termOf(fact, bit, frozen[index]) ?? []);
    const [isRepeat] = frozen;
    outcome.read(auction);
    if (outcome.count > 0) {
      for (const view of viewsOf(core)) {
        const terms = termsOf(model, view, given, isRepeat);
        if (terms.every(({ isFrozen }) => isFrozen)) continue;
        residuals[PLAIN] ??= new Residuals();
        residuals[view] ??= new Residuals(residuals[PLAIN].numbers());
        this.#learnView(view, terms, residuals[view], isRepeat ? auction : core.auctions);
      }
    }
    if (!isRepeat) this.#count();
    keepWithinBudget(model);
    return outcome.count;
  }

  /** Each with its bit, if it is a signal. The root is first. */
  #factsOf(auction: number): [Fact, number][] {
    const { segmentOf, segments, context } = this.#log;
    let own = this.#segmentFacts.get(segmentOf[auction]);
    if (!own) {
      if (this.#segmentFacts.size >= SEGMENTS_AT_HAND) this.#segmentFacts.clear();
      own = segmentFacts(levelsOf(segments[segmentOf[auction]]));
      this.#segmentFacts.set(segmentOf[auction], own);
    }
    const facts = own.map((fact): [Fact, number] => [fact, 0]);
    if (!context) return facts;
    const first = facts.length;
    for (let i = context.featureStart[auction]; i < context.featureStart[auction + 1]; i++)
      facts.push([this.#featureFacts[context.valueOf[i]], 0]);
    this.#signalFacts.forEach((both, signal) => {
      if (context.knownSignalsOf[auction] & (1 << signal))
        for (const fact of both) facts.push([fact, 1 << signal]);
    });
    // New factors join the model in this order, which must not be that of a request's fields.
    if (facts.some(([{ key }]) => !this.#model.factor(key)))
      facts.push(
        ...facts.splice(first).sort(([one], [other]) => +(one.key > other.key) - +(one.key < other.key)),
      );
    return facts;
  }

  #termOf(fact: Fact, bit: number, isFrozen: boolean): Term | undefined {
    const model = this.#model;
    const factor = isFrozen ? model.factor(fact.key) : admitFactor(model, fact);
    const row = factor && (isFrozen ? model.row(fact.key, fact.value) : admitRow(model, factor, fact.value));
    if (factor) factor.seenAt = model.auctions;
    if (!factor || !row) return undefined;
    if (!isFrozen) {
      row.recent = recentAuctions(row, model.auctions) + 1;
      row.at = model.auctions;
      row.auctions++;
      model.markChanged(row);
    }
    return { factor, row, bit, isFrozen };
  }

  #learnView(view: ViewNumber, terms: readonly Term[], residuals: Residuals, turn: number): void {
    const { core } = this.#model;
    const [outcome, stepper] = [this.#outcome, this.#stepper];
    const hidden = this.#rehearse(view, terms, turn);
    this.#makeRoom(view, terms);
    stepper.step(core, view, terms, outcome, residuals);
    if (!hidden) return;
    for (let j = 0; j < outcome.bids; j++) {
      const shift = stepper.price.mean[j] - this.#rehearsed[j];
      observe(hidden.factor.whenMissing[view], shift * shift, 1, MISSING_MEMORY);
    }
  }

  /** Hides one value, each in its turn, and lets the row for a missing value learn the auction. Returns what it hid. */
  #rehearse(view: ViewNumber, terms: readonly Term[], turn: number): Term | undefined {
    const model = this.#model;
    if (turn >= FIRST_AUCTIONS && turn % REHEARSAL_INTERVAL !== 0) return undefined;
    const choices = terms.filter(
      (term) =>
        !term.isFrozen &&
        term.row.value !== MISSING &&
        wantedBit(term) === term.bit &&
        canBeMissing(term.factor),
    );
    const hidden = choices.at((Math.imul(turn, 0x9e3779b1) >>> 8) % choices.length);
    const row = hidden && model.row(hidden.factor.key, MISSING);
    if (!hidden || !row) return undefined;

    const { factor } = hidden;
    const goesWithIt = ({ factor: other }: Term): boolean =>
      other === factor || (factor.type === 'level' && other.type === 'path' && other.depth >= factor.depth);
    const others = terms.filter((term) => !goesWithIt(term)).map((term) => ({ ...term, isFrozen: true }));
    const without: Term[] = [...others, { factor, row, bit: 0, isFrozen: false }];
    this.#makeRoom(view, without);
    this.#stepper.step(model.core, view, without, this.#outcome);
    for (let j = 0; j < this.#outcome.bids; j++) this.#rehearsed[j] = this.#stepper.price.mean[j];
    return hidden;
  }

  #makeRoom(view: ViewNumber, terms: readonly Term[]): void {
    for (const { row, isFrozen } of terms) if (!isFrozen) this.#model.blockToChange(row, view);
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
