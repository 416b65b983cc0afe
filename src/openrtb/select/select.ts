import { setImmediate } from 'node:timers/promises';
import { distinct, keyOf } from '../../market/ids.js';
import { contextReader, type ContextOfImp } from '../context/context.js';
import { hasFloorRules } from '../request/prebid.js';
import { auctionOf, isCustomAuction, type BidRequest, type Imp } from '../request/request.js';
import type { ImpAnswer, OpenRtbAnswer } from '../schema.js';
import type { OpenRtbSettings } from '../settings.js';
import { Warnings } from '../warnings.js';
import { hasExtKeys, withLikelyBidders } from './candidates.js';
import { floorRange, raise, type FloorContext, type FloorRange } from './floors.js';
import type { Chooser, ImpChoice, Question, SelectOptions } from './question.js';

interface SelectContext extends FloorContext {
  readonly options: SelectOptions;
  readonly chooser: Chooser;
  readonly contextOf: ContextOfImp;
}

/** Other auctions get their turn after this many, so a bot's long request holds up only itself. */
const IMPS_AT_ONCE = 16;

/** The bidders and the floor for each imp of a bid request. */
export async function selectImps(
  request: BidRequest,
  options: SelectOptions,
  chooser: Chooser,
  settings: OpenRtbSettings,
): Promise<OpenRtbAnswer> {
  const warnings = new Warnings();
  if (hasExtKeys(request)) request = await withLikelyBidders(request, options, chooser, warnings);
  const contextOf = contextReader(request.fields, settings.features, options.synced);
  return answerImps({ request, options, chooser, contextOf, currencies: settings, warnings });
}

/** The same, for a request whose bidders are settled. */
export async function answerImps(context: SelectContext): Promise<OpenRtbAnswer> {
  const { request, warnings } = context;
  if (isCustomAuction(request)) {
    warnings.add('unknown_auction', `at is ${request.at}, not 1 or 2: it was taken as first price`);
  }
  const imp: ImpAnswer[] = [];
  for (let start = 0; start < request.imps.length; start += IMPS_AT_ONCE) {
    if (start > 0) await setImmediate();
    const some = request.imps.slice(start, start + IMPS_AT_ONCE);
    imp.push(...(await Promise.all(some.map((one) => selectImp(one, context)))));
  }

  if (
    hasFloorRules(request.fields) &&
    imp.some(({ bidfloor }, index) => bidfloor !== request.imps[index].bidfloor)
  ) {
    warnings.add(
      'floor_rules',
      'ext.prebid.floors has rules, which Prebid Server applies in place of bidfloor',
    );
  }
  const { synced } = context.options;
  return warnings.onto({ id: request.id, imp, ...(synced && { synced: [...synced] }) });
}

async function selectImp(imp: Imp, context: SelectContext): Promise<ImpAnswer> {
  const { request, options, currencies, warnings } = context;
  const named = imp.bidders.length > 0 ? imp.bidders : options.eligible;
  const eligible = named && distinct(named);
  const range = floorRange(imp, context);
  const { floor } = range;
  if (imp.pod) {
    const effect = 'but was priced as one slot. Its floor was left alone, and it may earn more';
    warnings.add('pod', `${imp.fields.path} is a pod of up to ${imp.pod.slots} ads, ${effect}`);
  }

  const choice =
    imp.privateAuction || imp.guaranteed
      ? await everyone(imp, eligible, context)
      : await choose(imp, eligible, range, context);
  if (choice.bidders.length === 0) {
    const cause =
      'has no candidates: name them in imp.ext.prebid.bidder or, without rewrite, in eligible=a,b';
    warnings.add('no_bidders', `${imp.fields.path} ${cause}`);
  }

  const reserve = Math.min(choice.reserve ?? 0, range.ceiling);
  const { bidfloor, bidfloorcur } = reserve > (floor ?? Infinity) ? raise(imp, reserve, currencies) : imp;
  const answer: ImpAnswer = {
    id: imp.id,
    bidders: choice.bidders,
    bidfloor,
    bidfloorcur,
    segment: choice.segment ?? imp.segment,
    impSegment: imp.segment,
    ...context.contextOf(imp.fields, choice.bidders),
    auction: auctionOf(request),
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
  { floor, ceiling }: FloorRange,
  { request, options, chooser, contextOf }: SelectContext,
): Promise<ImpChoice> {
  const { capacity, explore } = options;
  // A deal's holder may never bid in the open, and so look worthless: where all fit, none is dropped.
  const allFit = imp.deals.length > 0 && eligible && eligible.length <= (capacity ?? Infinity);
  const required = allFit ? eligible : options.required && among(eligible, options.required);
  if ((eligible ?? (await chooser.biddersOf(imp.segment))).length === 0) {
    return { bidders: required ?? [], reason: 'no-data', explored: [] };
  }
  const question: Question = {
    segment: imp.segment,
    ...contextOf(imp.fields, eligible),
    auction: auctionOf(request),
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
