// What /select answers once its table is known. It runs on the event loop and in worker threads alike.
import { traitsOf } from '../../auctions/catalog.js';
import { explore, type Exploring } from '../../learning/exploration.js';
import type { Knowledge } from '../../learning/segment-state.js';
import { compileMarket } from '../../market/compile.js';
import { distinct } from '../../market/ids.js';
import type { SurvivalTable } from '../../market/table.js';
import type { Random } from '../../random.js';
import { checkRequest } from '../../selection/core/request.js';
import type { StopFlag } from '../../selection/exact/proof.js';
import { figuresOf, type Figures } from '../../selection/revenue.js';
import type { Selection, SelectionRequest } from '../../selection/schema.js';
import { select } from '../../selection/select.js';
import type { Reason, SelectAnswer } from '../schema.js';

/** What the service has decided about one request. Plain data. */
export interface Plan {
  readonly segment: string | undefined;
  readonly isHeldOut: boolean;
  /** Given only where the request explores. */
  readonly knowledge: Knowledge | undefined;
}

const EMPTY_TABLE = compileMarket({ prices: [1], bidders: [] });

export function answerSelect(
  table: SurvivalTable,
  request: SelectionRequest,
  { segment, isHeldOut, knowledge }: Plan,
  random: Random,
  stop?: StopFlag,
): SelectAnswer {
  if (isHeldOut) return answer(holdOut(table, request), segment, 'holdout', []);
  return answerWith(
    select(table, request, stop),
    segment,
    knowledge && { table, knowledge, request, random },
  );
}

/** `best` itself, or else what exploring makes of it. */
export function answerWith(
  best: Selection,
  segment: string | undefined,
  exploring?: Omit<Exploring, 'best'>,
): SelectAnswer {
  const trial = exploring && explore({ ...exploring, best });
  return answer(trial ?? best, segment, 'optimized', trial?.explored ?? []);
}

/** The answer for bidders of whom nothing is known: they earn nothing, and cost what the request says. */
export function answerNoData(bidders: string[], request: SelectionRequest): SelectAnswer {
  const figures = atCallersFloor(EMPTY_TABLE, bidders, request);
  // Any of them may win, and an exchange that goes by `offers` would otherwise never invite them.
  const price = request.floor ?? 0;
  const rules = request.rules &&
    traitsOf(request.auction).hasRules && { virtualValues: [{ price, value: price }] };
  const offers = figures.offers && bidders.map((bidder) => ({ bidder, price, ...rules }));
  return answer({ ...figures, bidders, offers, upperBound: 0 }, undefined, 'no-data', []);
}

/** Every eligible bidder at the caller's floor: what the exchange would do without us. */
function holdOut(table: SurvivalTable, request: SelectionRequest): Selection {
  checkRequest(request);
  const { eligible = table.ids, required = [] } = request;
  const bidders = distinct([...required, ...eligible]);
  const figures = atCallersFloor(table, bidders, request);
  // The answer ignores the capacity, so its bound does too.
  const { upperBound } = select(table, { ...request, capacity: undefined, method: 'fast' });
  return { ...figures, bidders, upperBound: Math.max(upperBound, figures.expectedProfit) };
}

function atCallersFloor(table: SurvivalTable, bidders: string[], request: SelectionRequest): Figures {
  const { auction, floor, reserve, costs, rules } = request;
  const prices = traitsOf(auction).takesReserve ? { reserve: reserve ?? floor ?? 0 } : { floor };
  return figuresOf(table, { bidders, auction, costs, rules, ...prices });
}

function answer(
  { bidders, reserve, offers, expectedRevenue, cost, expectedProfit, upperBound }: Selection,
  segment: string | undefined,
  reason: Reason,
  explored: string[],
): SelectAnswer {
  return {
    bidders,
    reserve,
    offers,
    expectedRevenue,
    cost,
    expectedProfit,
    upperBound,
    segment,
    reason,
    explored,
  };
}
