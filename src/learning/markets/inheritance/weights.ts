// How far a learned segment has moved from the stored market above it. Each bidder moves by its own invitations
// under that market, and the sooner the more they contradict it. None moves while the segment itself is new.
import { rosterOf } from '../../../market/compile.js';
import { MAX_BIDDERS } from '../../../market/limits.js';
import { bidderIndex, type Roster, type SurvivalTable } from '../../../market/table.js';
import { forecast } from '../../weights/forecast.js';
import { knownFacts } from '../../weights/known-facts.js';
import type { Model } from '../../weights/model.js';
import { numbersOf, rosterOfModel, uptimesOf } from '../roster.js';
import { divergencesOf, invitationsIn, rowsUnder } from './evidence.js';

/** The values between which a weight goes from 0 to 1. */
type Ramp = readonly [from: number, to: number];

const OWN_AUCTIONS: Ramp = [5, 50];
/** A bidder's invitations. They end sooner once they have contradicted its stored law by this many nats in all. */
const INVITATIONS = { first: 20, soonest: 40, last: 1_500, nats: 60 };
/** A contradiction is clear at this many nats an invitation. */
const CLEAR_DIVERGENCE = 0.3;
/** The whole market is refuted by this share of contradicting invitations, over this many auctions. */
const REFUTING_SHARE: Ramp = [0.4, 0.7];
const REFUTING_AUCTIONS: Ramp = [100, 400];

export interface StoredAncestor {
  readonly id: string;
  readonly table: SurvivalTable;
}

/** The highest learned segment under a stored one. Its descendants move with it. */
export interface Heir {
  readonly id: string;
  readonly auctions: number;
}

/** Plain data. */
export interface Blend {
  readonly stored: SurvivalTable;
  /** The stored bidders in their places, and then the model's others. */
  readonly roster: Roster;
  /** By bidder: the share of its bids that are as learned. */
  readonly weights: readonly number[];
  /** The mean weight of an invited bidder. */
  readonly progress: number;
  /** By stored bidder, while any is down: the chance that it answers. */
  readonly uptimes: readonly number[] | undefined;
}

export type Inheritance = 'stored' | 'learned' | Blend;

export function inheritanceOf(model: Model, ancestor: StoredAncestor, heir: Heir): Inheritance {
  const maturity = ramp(heir.auctions, OWN_AUCTIONS);
  if (maturity === 0) return 'stored';

  const { table: stored } = ancestor;
  const roster = jointRoster(stored, rosterOfModel(model));
  const bidders = numbersOf(model, roster.ids);
  const facts = knownFacts(model, heir.id);
  const learned = forecast(model, facts, bidders);
  const rows = rowsUnder(ancestor.id, facts);
  const invitations = invitationsIn(rows, bidders, learned);
  const divergences = divergencesOf(learned, stored);
  const own = invitations.map((count, i) => {
    const { first, soonest, last, nats } = INVITATIONS;
    return ramp(count, [first, Math.max(soonest, 1 / (1 / last + divergences[i] / nats))]);
  });
  const contradictions = divergences.map((nats) => Math.min(1, nats / CLEAR_DIVERGENCE));
  const auctions = Math.max(0, ...rows.map((row) => row.auctions));
  const refutation =
    ramp(auctions, REFUTING_AUCTIONS) * ramp(weightedMean(contradictions, invitations), REFUTING_SHARE);
  const usual = weightedMean(own, invitations);
  const weights = own.map((weight, i) => {
    // A bidder that the stored market lacks has nothing to keep.
    if (i >= stored.ids.length) return maturity * Math.max(weight, usual, refutation);
    // Where most bidders were stored wrong, the rest would only hold the reserve at the old prices.
    return invitations[i] > 0 ? maturity * Math.max(weight, refutation) : 0;
  });
  if (weights.every((weight) => weight === 0)) return 'stored';
  if (weights.every((weight) => weight === 1)) return 'learned';
  return {
    stored,
    roster,
    weights,
    progress: weightedMean(weights, invitations),
    uptimes: uptimesOf(model, stored.ids),
  };
}

const jointRosters = new WeakMap<SurvivalTable, { readonly learned: Roster; readonly joint: Roster }>();

function jointRoster(stored: SurvivalTable, learned: Roster): Roster {
  const known = jointRosters.get(stored);
  if (known?.learned === learned) return known.joint;
  const ids = [...stored.ids, ...learned.ids.filter((id) => bidderIndex(stored, id) < 0)].slice(
    0,
    MAX_BIDDERS,
  );
  const joint = rosterOf(ids.map((id, i) => ({ id, cost: stored.costs?.at(i) })));
  jointRosters.set(stored, { learned, joint });
  return joint;
}

function ramp(value: number, [from, to]: Ramp): number {
  return Math.max(0, Math.min(1, (value - from) / (to - from)));
}

function weightedMean(values: readonly number[], weights: readonly number[]): number {
  const total = weights.reduce((sum, weight) => sum + weight, 0);
  return total > 0 ? values.reduce((sum, value, i) => sum + value * weights[i], 0) / total : 0;
}
