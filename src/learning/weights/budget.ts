// What gets a place in the model, and what gives it up. Any stream of names and values stays within these limits.
import { MAX_BIDDERS } from '../../market/limits.js';
import { MAX_FEATURES } from '../context/schema.js';
import { MAX_LOG_SIGNALS } from '../input/bid-log.js';
import { CONTEXTUAL, newFactor, PLAIN, type Factor } from './core.js';
import type { Model } from './model.js';
import { MISSING, newRow, ROOT_FACTOR, SLOT, type Row } from './row.js';
import { canBeMissing, isContext, type Fact } from './terms.js';

const MODEL_BYTES = 64 * 2 ** 20;
/** Making room sorts every row, so it makes this much at once. */
const FREED_SHARE = 0.1;
/** Traffic counts half after this many more auctions. */
const TRAFFIC_HALF_LIFE = 200_000;

/** A feature's first values get a row at once. Later ones must recur. */
const FREE_VALUES = 1_000;
const SIGHTINGS = { feature: 3, path: 8 };
const MOST_NAMES = { feature: 2 * MAX_FEATURES, signal: MAX_LOG_SIGNALS };
/** When there are too many names, one that has not come up for this many auctions gives up its place. */
const IDLE_AUCTIONS = 10_000;

/** `recent` auctions as of the model's count `at`, as they count `now`. */
export function recentAuctions({ recent, at }: { recent: number; at: number }, now: number): number {
  return at < now ? recent * Math.exp((at - now) * (Math.LN2 / TRAFFIC_HALF_LIFE)) : recent;
}

/** The factor of a fact, which is added if there is room for its name. */
export function admitFactor(model: Model, { key, type, name, depth }: Fact): Factor | undefined {
  const known = model.factor(key);
  if (known) return known;
  const { core } = model;
  if (type === 'feature' || type === 'signal') {
    const others = core.factors.filter((factor) => factor.type === type);
    if (others.length >= MOST_NAMES[type] / 2 && model.learnerState().sightings.add(key) < SIGHTINGS.feature)
      return undefined;
    if (others.length >= MOST_NAMES[type]) {
      const idle = others.find(({ seenAt }) => core.auctions - seenAt > IDLE_AUCTIONS);
      if (!idle) return undefined;
      for (const row of model.rows()) if (row.factor === idle.key) model.removeRow(row);
      core.factors = core.factors.filter((factor) => factor !== idle);
      model.reindex();
    }
    // The contextual view starts from all that the plain one knows.
    if (core.views.length === 1) {
      core.views.push(structuredClone(core.views[PLAIN]));
      for (const { priors } of core.factors) priors[CONTEXTUAL] = structuredClone(priors[PLAIN]);
    }
  }
  const factor = model.addFactor(newFactor(key, type, name, depth));
  if (canBeMissing(factor)) model.markChanged(model.addRow(newRow(key, MISSING)));
  return factor;
}

/** The row of a value, which is added if it has earned one. */
export function admitRow(model: Model, factor: Factor, value: string): Row | undefined {
  const { key, type } = factor;
  const known = model.row(key, value);
  if (known) return known;
  const mustRecur = type === 'path' || (type === 'feature' && model.countRows(key) > FREE_VALUES);
  if (mustRecur && model.learnerState().sightings.add(`${key}=${value}`) < SIGHTINGS[type]) {
    factor.turnedAway++;
    return undefined;
  }
  return model.addRow(newRow(key, value));
}

/** Removes the rows with the least recent traffic, if the model is over its budget. Returns whether it was. */
export function keepWithinBudget(model: Model, budget = MODEL_BYTES): boolean {
  if (model.bytes <= budget) return false;
  const ranked = model
    .rows()
    .filter(({ factor, value }) => value !== MISSING && factor !== ROOT_FACTOR)
    .map((row) => ({ row, recent: recentAuctions(row, model.auctions) }))
    .sort((one, other) => one.recent - other.recent || (isBefore(one.row, other.row) ? -1 : 1));
  for (const { row } of ranked) {
    if (model.bytes <= budget * (1 - FREED_SHARE)) break;
    const factor = model.factor(row.factor);
    if (factor && isContext(factor)) factor.turnedAway++;
    model.removeRow(row);
  }
  return true;
}

function isBefore(one: Row, other: Row): boolean {
  return one.factor === other.factor ? one.value < other.value : one.factor < other.factor;
}

/** Makes room for new bidders in a model that has all that a market can hold: those that bid least of late go. */
export function makeRoomForBidders(model: Model): void {
  const { core } = model;
  if (core.bidders.length < MAX_BIDDERS) return;
  const kept = [...core.bidders.keys()]
    .sort((one, other) => core.bidders[other].bids - core.bidders[one].bids || other - one)
    .slice(0, MAX_BIDDERS * (1 - FREED_SHARE))
    .sort((one, other) => one - other);

  core.bidders = kept.map((bidder) => core.bidders[bidder]);
  for (const { noiseOf } of core.views) noiseOf.splice(0, Infinity, ...kept.map((bidder) => noiseOf[bidder]));
  const slots = [0, ...kept.map((bidder) => bidder + 1)];
  for (const row of model.rows()) {
    row.blocks.forEach((old, view) => {
      if (old.length === 0) return;
      const block = new Float32Array(SLOT * slots.length);
      slots.forEach((slot, place) => block.set(old.subarray(SLOT * slot, SLOT * (slot + 1)), SLOT * place));
      model.setBlock(row, view, block);
    });
    model.markChanged(row);
  }
  model.reindex();
}
