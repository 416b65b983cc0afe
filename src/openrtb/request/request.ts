import { quote } from '../../errors.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { OPENRTB_CURRENCY, type Floor } from '../currency.js';
import { readDurationFloors, readPod, type DurationFloors, type Pod } from './durations.js';
import { segmentOfImp } from './facts.js';
import { AN_ID, Fields, isId } from './fields.js';
import { possibleBidders } from './older-bidders.js';
import { overridesOf, prebidOf } from './prebid.js';
import type { SegmentField } from './segment.js';

/** Well over what bots send, and few enough that their reasons fit in one header. */
const MAX_IMPS = 1_000;

export type AuctionType = 'first-price' | 'second-price';

export interface Imp extends Floor {
  readonly id: string;
  readonly fields: Fields;
  readonly segment: string;
  /** Prebid's bidders as the request spells them. As it is read, only those of `imp.ext.prebid.bidder`. */
  readonly bidders: string[];
  /** Without that field, the keys of `imp.ext` that may be bidders: see `older-bidders.ts`. */
  readonly extKeys: readonly string[];
  readonly durationFloors: DurationFloors | undefined;
  readonly pod: Pod | undefined;
  /** The lowest floor of each deal. */
  readonly deals: readonly Floor[];
  readonly privateAuction: boolean;
  /** Whether a deal is owed its bid request. */
  readonly guaranteed: boolean;
}

/** What selection and learning need of a bid request. */
export interface BidRequest {
  readonly id: string;
  readonly fields: Fields;
  readonly imps: readonly Imp[];
  readonly at: number | undefined;
  /** Whether it is meant for Prebid Server. As it is read, whether it or an imp has `ext.prebid`. */
  readonly isPrebid: boolean;
}

const FIRST_PRICE = 1;
const SECOND_PRICE = 2;

export function readBidRequest(request: Fields, segmentBy: readonly SegmentField[]): BidRequest {
  const id = request.string('id') ?? request.missing('id', 'a string');
  const imps = request.objects('imp', MAX_IMPS).map((imp) => readImp(request, imp, segmentBy));
  if (imps.length === 0) throw request.error('imp', 'an array of at least one imp');
  const seen = new Set<string>();
  for (const imp of imps) {
    if (seen.has(imp.id)) throw imp.fields.error('id', 'an id that no other imp has');
    seen.add(imp.id);
  }
  const isPrebid = prebidOf(request) !== undefined || imps.some(({ fields }) => prebidOf(fields));
  return { id, fields: request, imps, at: request.integer('at') || undefined, isPrebid };
}

/** The specification's default is second price, but Prebid Server runs its own requests as first price. */
export function auctionOf({ at, isPrebid }: BidRequest): AuctionType {
  return (at ?? (isPrebid ? FIRST_PRICE : SECOND_PRICE)) === SECOND_PRICE ? 'second-price' : 'first-price';
}

/** Whether `at` has rules that only the exchange knows. It is then taken as first price. */
export function isCustomAuction({ at = FIRST_PRICE }: BidRequest): boolean {
  return at !== FIRST_PRICE && at !== SECOND_PRICE;
}

/** The lowest floor that any open bid faces, in the imp's currency. Buyers put duration floors first. */
export function lowestFloor({ bidfloor, durationFloors }: Pick<Imp, 'bidfloor' | 'durationFloors'>): number {
  if (!durationFloors) return bidfloor;
  return durationFloors.isPartial ? Math.min(bidfloor, durationFloors.lowest) : durationFloors.lowest;
}

/** A deal's currency does not inherit from its imp: each has the same default. */
export function readFloor(fields: Fields): Floor {
  return {
    bidfloor: fields.amount('bidfloor') ?? 0,
    bidfloorcur: fields.id('bidfloorcur') ?? OPENRTB_CURRENCY,
  };
}

function readImp(request: Fields, imp: Fields, segmentBy: readonly SegmentField[]): Imp {
  const id = imp.string('id') ?? imp.missing('id', 'a string');
  const { bidfloor, bidfloorcur } = readFloor(imp);
  const ext = imp.object('ext');
  const listed = ext?.object('prebid')?.object('bidder');
  const pmp = imp.object('pmp');
  // Prebid takes a deal that only one bidder should see under that bidder's name.
  const ownPmps = overridesOf(imp).flatMap(
    ([bidder, fields]) => new Fields(fields, `ext.prebid.imp[${quote(bidder)}]`, imp).object('pmp') ?? [],
  );
  const deals = (pmp ? [pmp, ...ownPmps] : ownPmps).flatMap((holder) => holder.objects('deals'));
  const owed = deals.filter((deal) => deal.flag('guar')).length > 0;
  return {
    id,
    fields: imp,
    segment: segmentOfImp(request, imp, segmentBy),
    bidfloor,
    bidfloorcur,
    bidders: listed ? checked(Object.keys(listed.values), listed) : [],
    extKeys: ext && !listed ? checked(possibleBidders(ext), ext) : [],
    durationFloors: readDurationFloors(imp),
    pod: readPod(imp),
    deals: deals.map((deal) => readDealFloor(deal, imp)),
    privateAuction: pmp?.flag('private_auction') ?? false,
    guaranteed: owed || ownPmps.some((own) => own.flag('private_auction')),
  };
}

function readDealFloor(deal: Fields, imp: Fields): Floor {
  const { bidfloor, bidfloorcur } = readFloor(deal);
  const byDuration = lowestFloor({ bidfloor, durationFloors: readDurationFloors(imp, deal) });
  // A deal should have one kind of floor. Of two, either may be the one that its buyer goes by.
  return { bidfloor: Math.min(byDuration, bidfloor || Infinity), bidfloorcur };
}

function checked(names: string[], holder: Fields): string[] {
  if (names.length > MAX_BIDDERS)
    throw holder.errorInKeys(`${names.length} bidders`, `at most ${MAX_BIDDERS}`);
  const bad = names.find((name): boolean => !isId(name));
  if (bad !== undefined) throw holder.errorInKeys(`the bidder ${quote(bad)}`, AN_ID);
  return names;
}
