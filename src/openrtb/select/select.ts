import { setImmediate } from 'node:timers/promises';
import { quote } from '../../errors.js';
import { distinct, keyOf } from '../../market/ids.js';
import type { SelectionRequest } from '../../selection/schema.js';
import { fromServiceCurrency, toServiceCurrency, type Currencies } from '../currency.js';
import { isObject } from '../request/fields.js';
import type { BidRequest, Floor, Imp } from '../request/request.js';
import type { ImpAnswer, OpenRtbAnswer } from '../schema.js';
import { Warnings } from '../warnings.js';

export type Question = SelectionRequest & { segment: string; explore?: boolean };

export interface ImpChoice {
  readonly bidders: string[];
  readonly reserve?: number;
  readonly expectedRevenue?: number;
  readonly segment?: string;
  readonly reason: string;
  readonly explored: string[];
}

/** The service's selector, or the client's stand-in for it. */
export interface Chooser {
  select(question: Question): ImpChoice | Promise<ImpChoice>;
  /** The bidders of the market that a segment falls back to. None where there is no market. */
  biddersOf(segment: string): readonly string[] | Promise<readonly string[]>;
}

export interface SelectOptions {
  /** Call at most this many bidders for each imp. */
  readonly capacity?: number;
  /** The candidates of an imp that names no Prebid bidders. */
  readonly eligible?: readonly string[];
  /** Bidders to call wherever they are candidates, such as those that hold a deal. */
  readonly required?: readonly string[];
  /** `false` turns off exploration and hold-out. */
  readonly explore?: boolean;
}

interface SelectContext {
  readonly request: BidRequest;
  readonly options: SelectOptions;
  readonly chooser: Chooser;
  readonly currencies: Currencies;
  readonly warnings: Warnings;
}

/** Other auctions get their turn after this many, so a bot's long request holds up only itself. */
const IMPS_AT_ONCE = 16;

/** The bidders and the floor for each imp of a bid request. */
export async function selectImps(
  request: BidRequest,
  options: SelectOptions,
  chooser: Chooser,
  currencies: Currencies,
): Promise<OpenRtbAnswer> {
  const warnings = new Warnings();
  if (request.customAuction !== undefined) {
    warnings.add(
      'unknown_auction',
      `at is ${request.customAuction}, not 1 or 2: it was taken as first price`,
    );
  }
  const context = { request, options, chooser, currencies, warnings };
  const imp: ImpAnswer[] = [];
  for (let start = 0; start < request.imps.length; start += IMPS_AT_ONCE) {
    if (start > 0) await setImmediate();
    const some = request.imps.slice(start, start + IMPS_AT_ONCE);
    imp.push(...(await Promise.all(some.map((one) => selectImp(one, context)))));
  }

  if (
    hasFloorRules(request) &&
    imp.some(({ bidfloor }, index) => bidfloor !== request.imps[index].bidfloor)
  ) {
    warnings.add(
      'floor_rules',
      'ext.prebid.floors has rules, which Prebid Server applies in place of bidfloor',
    );
  }
  const list = warnings.list();
  return list.length > 0 ? { id: request.id, imp, warnings: list } : { id: request.id, imp };
}

async function selectImp(imp: Imp, context: SelectContext): Promise<ImpAnswer> {
  const { request, options, currencies, warnings } = context;
  const named = imp.bidders.length > 0 ? imp.bidders : options.eligible;
  const eligible = named && distinct(named);
  const floor = toServiceCurrency(imp.bidfloor, imp.bidfloorcur, currencies);
  if (floor === undefined) {
    warnings.add(
      'unknown_currency',
      `${imp.fields.pathOf('bidfloor')} was left alone: --rates does not convert ${imp.bidfloor} ${quote(imp.bidfloorcur)} to ${currencies.currency}`,
    );
  }

  const choice =
    imp.privateAuction || imp.guaranteed
      ? await everyone(imp, eligible, context)
      : await choose(imp, eligible, floor, context);
  if (choice.bidders.length === 0) {
    const cause =
      'has no candidates: name them in imp.ext.prebid.bidder or, without rewrite, in eligible=a,b';
    warnings.add('no_bidders', `${imp.fields.path} ${cause}`);
  }

  const raised = floor !== undefined && choice.reserve !== undefined && choice.reserve > floor;
  const { bidfloor, bidfloorcur } = raised ? raise(imp, choice.reserve, currencies) : imp;
  const answer: ImpAnswer = {
    id: imp.id,
    bidders: choice.bidders,
    bidfloor,
    bidfloorcur,
    segment: choice.segment ?? imp.segment,
    impSegment: imp.segment,
    auction: request.auction,
    reason: choice.reason,
    explored: choice.explored,
  };
  if (floor !== undefined && choice.expectedRevenue !== undefined) {
    answer.expectedRevenue = choice.expectedRevenue;
  }
  return answer;
}

/** A deal names buyer seats, not bidders, so any candidate may be the one that holds it. */
async function everyone(
  imp: Imp,
  eligible: string[] | undefined,
  { chooser, options }: SelectContext,
): Promise<ImpChoice> {
  const bidders =
    eligible ?? distinct([...(options.required ?? []), ...(await chooser.biddersOf(imp.segment))]);
  return { bidders, reason: 'deal', explored: [] };
}

async function choose(
  imp: Imp,
  eligible: string[] | undefined,
  floor: number | undefined,
  { request, options, chooser, currencies }: SelectContext,
): Promise<ImpChoice> {
  const { capacity, explore } = options;
  // A deal's holder may never bid in the open, and so look worthless: where all fit, none is dropped.
  const allFit = imp.deals.length > 0 && eligible && eligible.length <= (capacity ?? Infinity);
  const required = allFit ? eligible : options.required && among(eligible, options.required);
  if ((eligible ?? (await chooser.biddersOf(imp.segment))).length === 0) {
    return { bidders: required ?? [], reason: 'no-data', explored: [] };
  }
  const ceiling = floor === undefined ? 0 : reserveCeiling(imp, currencies);
  const question: Question = {
    segment: imp.segment,
    auction: request.auction,
    capacity,
    eligible,
    required,
    explore,
  };
  if (ceiling <= (floor ?? 0)) question.reserve = floor ?? 0;
  else question.floor = floor;

  const choice = await chooseSomeone(question, chooser);
  if (question.reserve !== undefined || (choice.reserve ?? 0) <= ceiling) return choice;

  // Whether to explore is drawn once an imp, so the second question keeps what the first drew.
  const { explored } = choice;
  const kept = distinct([...(required ?? []), ...explored]);
  const capped = { ...question, floor: undefined, reserve: ceiling, required: kept, explore: false };
  return { ...(await chooseSomeone(capped, chooser)), explored };
}

/** Costs or a high floor can make calling no one the best choice, but Prebid refuses an imp without bidders. */
async function chooseSomeone(question: Question, chooser: Chooser): Promise<ImpChoice> {
  const choice = await chooser.select(question);
  if (choice.bidders.length > 0) return choice;

  const candidates = question.eligible ?? (await chooser.biddersOf(question.segment));
  const costs = Object.fromEntries(candidates.map((id) => [id, 0]));
  const justOne = { ...question, capacity: 1, costs, explore: false };
  const best = await chooser.select(justOne);
  return best.bidders.length > 0 ? best : chooser.select({ ...justOne, required: candidates.slice(0, 1) });
}

function among(eligible: readonly string[] | undefined, ids: readonly string[]): string[] {
  if (!eligible) return distinct(ids);
  const keys = new Set(ids.map(keyOf));
  return eligible.filter((id) => keys.has(keyOf(id)));
}

/** The highest that the imp's floor may go. */
function reserveCeiling(imp: Imp, currencies: Currencies): number {
  // Floors by duration share the imp's currency, so it must not change under them.
  if (fromServiceCurrency(0, imp.bidfloorcur, currencies) === undefined && hasDurationFloors(imp)) return 0;
  // Exchanges may hold a deal's bids to the imp's floor too, so it stays at or under every deal's own.
  let ceiling = Infinity;
  for (const { bidfloor, bidfloorcur } of imp.deals) {
    ceiling = Math.min(ceiling, toServiceCurrency(bidfloor, bidfloorcur, currencies) ?? 0);
  }
  return ceiling;
}

function hasDurationFloors({ fields }: Imp): boolean {
  return [fields.object('video'), fields.object('audio')].some(
    (media) => media?.has('mincpmpersec') || media?.has('durfloors'),
  );
}

function raise(imp: Imp, reserve: number, currencies: Currencies): Floor {
  const own = fromServiceCurrency(reserve, imp.bidfloorcur, currencies);
  // Rounding down must not take it under the floor that came in.
  if (own !== undefined) return { bidfloor: Math.max(own, imp.bidfloor), bidfloorcur: imp.bidfloorcur };
  return imp.bidfloor === 0 ? { bidfloor: reserve, bidfloorcur: currencies.currency } : imp;
}

function hasFloorRules({ fields }: BidRequest): boolean {
  // This field only decides a warning, so a malformed one is no error.
  const prebid = fields.object('ext')?.values.prebid;
  const floors = isObject(prebid) ? prebid.floors : undefined;
  return isObject(floors) && floors.enabled !== false && isObject(floors.data);
}
