import { ROOT_SEGMENT } from '../../market/ids.js';
import { BRISK, THOROUGH, type Effort } from '../classes/search.js';
import { IdNumbering } from '../input/bid-log.js';
import { extendSample, type NamedSample } from '../input/sample.js';
import { buildTable, requestMarket, type KnownSegment } from '../markets/recipe.js';
import { numbersOf } from '../markets/roster.js';
import type { OwnTables, SegmentTraffic, TableUse } from '../segment-state.js';
import { AUCTIONS_FOR_A_TABLE } from '../traffic.js';
import { forecast } from '../weights/forecast.js';
import { knownFacts } from '../weights/known-facts.js';
import type { Model } from '../weights/model.js';
import { withinBidderLimit } from './decay.js';
import { knowledgeOf, marketOf } from './estimate.js';
import { encodeEvidence, type Evidence } from './evidence.js';
import { Expected } from './expected.js';
import { forgetBeforeFall } from './fall.js';
import { fit } from './fit.js';
import { useOf } from './use.js';

/** Until this many auctions have had bids the shape is mere assumption, and the root's counts stand in for it. */
const AUCTIONS_FOR_A_SHAPE = 20;
/** A bid this many deviations over its bidder's usual price is a surprise, if it is also this many times that. */
const SURPRISING_DEVIATIONS = 4;
const SURPRISING_RATIO = 3;
/** Live, tables that answer for their own segment alone need this share of the log for a thorough search. */
const THOROUGH_SHARE = 0.02;

export interface TableRound {
  readonly id: string;
  readonly traffic: SegmentTraffic;
  /** The ancestors whose tables are a `base`, the nearest first. */
  readonly bases: readonly KnownSegment[];
  readonly before: Evidence;
  /** Its new auctions, oldest first. */
  readonly samples: readonly NamedSample[];
  readonly live: boolean;
  /** Whether it is among the log's largest segments, and its share of the log. */
  readonly isLarge: boolean;
  readonly share: number;
}

/** Adds new auctions to a segment's own tables. The model has learned them already. */
export function learnTables(model: Model, round: TableRound): OwnTables {
  const { id, before, samples, live } = round;
  const bidders = new IdNumbering(before.ids);
  const recent = extendSample(before.recent, samples, bidders);
  const total = samples.reduce((count, { auctions }) => count + auctions, before.auctions);
  const all = withinBidderLimit({ ...before, ids: bidders.ids, recent, auctions: total });
  const usual = forecast(model, knownFacts(model, id), numbersOf(model, all.ids));
  const extended = live ? forgetBeforeFall(all, usual.logPrice) : all;
  const expected = expectedOf(model, round, extended.ids);
  const isRoot = id === ROOT_SEGMENT;
  const standsIn = isRoot && model.core.auctionsWithBids < AUCTIONS_FOR_A_SHAPE;
  const isJudged = isRoot || total >= AUCTIONS_FOR_A_TABLE;
  const use = standsIn ? 'base' : isJudged ? useOf(extended, expected) : 'none';

  const added = Math.min(recent.setOf.length - before.recent.setOf.length, extended.recent.setOf.length);
  const { estimate, evidence } = fit({
    evidence: extended,
    added,
    live,
    expected,
    effort: effortFor(use, round),
  });
  return {
    market: marketOf(estimate),
    knowledge: knowledgeOf(estimate, evidence),
    evidence: encodeEvidence(evidence),
    use,
  };
}

/** Classes take most of a fit's time, and tables that are not used need none. */
function effortFor(use: TableUse, { live, isLarge, share }: TableRound): Effort | undefined {
  if (use === 'none') return undefined;
  return isLarge && (!live || use === 'base' || share >= THOROUGH_SHARE) ? THOROUGH : BRISK;
}

function expectedOf(model: Model, { id, traffic, bases }: TableRound, ids: readonly string[]): Expected {
  const market = requestMarket(model, id, [{ id, traffic }, ...bases], {}, ids);
  const table = 'table' in market ? market.table : buildTable(market.recipe);

  const numbers = numbersOf(model, ids);
  const known = numbers.filter((number) => number >= 0);
  const { logPrice, spread } = forecast(model, knownFacts(model, id), known);
  let next = 0;
  const ceilings = Float64Array.from(numbers, (number) => {
    if (number < 0) return Infinity;
    const margin = Math.max(SURPRISING_DEVIATIONS * spread[next], Math.log(SURPRISING_RATIO));
    return Math.exp(logPrice[next++] + margin);
  });
  const hasPricePoints = 'table' in market || 'base' in market.recipe;
  // The model knows no more of the root than the root's own counts do.
  return new Expected(ids, { table, hasPricePoints, ceilings, isPrior: id !== ROOT_SEGMENT });
}
