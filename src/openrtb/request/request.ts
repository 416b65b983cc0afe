import { quote } from '../../errors.js';
import { keyOf } from '../../market/ids.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { OPENRTB_CURRENCY } from '../currency.js';
import { segmentOfImp } from './facts.js';
import { AN_ID, isId, isObject, type Fields } from './fields.js';
import type { SegmentField } from './segment.js';

/** Well over what bots send, and few enough that their reasons fit in one header. */
const MAX_IMPS = 1_000;

export interface Floor {
  readonly bidfloor: number;
  readonly bidfloorcur: string;
}

export interface Imp extends Floor {
  readonly id: string;
  readonly fields: Fields;
  readonly segment: string;
  /** Prebid's bidders as the request spells them. Empty when it names none. */
  readonly bidders: string[];
  /** The object whose keys they are: `imp.ext.prebid.bidder`, or the older `imp.ext`. */
  readonly biddersIn: 'prebid' | 'ext';
  readonly deals: readonly Floor[];
  readonly privateAuction: boolean;
  readonly guaranteed: boolean;
}

/** What selection and learning need of a bid request. */
export interface BidRequest {
  readonly id: string;
  readonly fields: Fields;
  readonly imps: readonly Imp[];
  readonly auction: 'first-price' | 'second-price';
  /** An `at` that only the exchange knows the rules of. It is taken as first price. */
  readonly customAuction: number | undefined;
}

const FIRST_PRICE = 1;
const SECOND_PRICE = 2;

/** Keys of `imp.ext` that Prebid keeps for other uses. */
const NOT_BIDDERS = new Set('ae all bidder context data general gpid igs prebid skadn tid'.split(' '));

export function readBidRequest(request: Fields, segmentBy: readonly SegmentField[]): BidRequest {
  const id = request.string('id') ?? request.missing('id', 'a string');
  const imps = request.objects('imp', MAX_IMPS).map((imp) => readImp(request, imp, segmentBy));
  if (imps.length === 0) throw request.error('imp', 'an array of at least one imp');
  const seen = new Set<string>();
  for (const imp of imps) {
    if (seen.has(imp.id)) throw imp.fields.error('id', 'an id that no other imp has');
    seen.add(imp.id);
  }

  // The specification's default is second price, but Prebid Server runs its own requests as first price.
  const forPrebid = imps.some((imp) => imp.bidders.length > 0) || request.object('ext')?.has('prebid');
  const at = request.integer('at') || (forPrebid ? FIRST_PRICE : SECOND_PRICE);
  return {
    id,
    fields: request,
    imps,
    auction: at === SECOND_PRICE ? 'second-price' : 'first-price',
    customAuction: at === FIRST_PRICE || at === SECOND_PRICE ? undefined : at,
  };
}

function readImp(request: Fields, imp: Fields, segmentBy: readonly SegmentField[]): Imp {
  const id = imp.string('id') ?? imp.missing('id', 'a string');
  const { bidfloor, bidfloorcur } = readFloor(imp);
  const ext = imp.object('ext');
  const listed = ext?.object('prebid')?.object('bidder');
  const pmp = imp.object('pmp');
  const deals = pmp?.objects('deals') ?? [];
  return {
    id,
    fields: imp,
    segment: segmentOfImp(request, imp, segmentBy),
    bidfloor,
    bidfloorcur,
    bidders: listed ? checked(Object.keys(listed.values), listed) : ext ? biddersAmong(ext) : [],
    biddersIn: listed ? 'prebid' : 'ext',
    deals: deals.map(readFloor),
    privateAuction: pmp?.flag('private_auction') ?? false,
    guaranteed: deals.filter((deal) => deal.flag('guar')).length > 0,
  };
}

/** A deal's currency does not inherit from its imp: each has the same default. */
export function readFloor(fields: Fields): Floor {
  return {
    bidfloor: fields.amount('bidfloor') ?? 0,
    bidfloorcur: fields.id('bidfloorcur') ?? OPENRTB_CURRENCY,
  };
}

/** A bidder's parameters are an object, so a key that holds anything else is some other extension. */
function biddersAmong(ext: Fields): string[] {
  const { values } = ext;
  const names = Object.keys(values).filter((name) => isObject(values[name]) && !NOT_BIDDERS.has(keyOf(name)));
  return checked(names, ext);
}

function checked(names: string[], holder: Fields): string[] {
  if (names.length > MAX_BIDDERS)
    throw holder.errorInKeys(`${names.length} bidders`, `at most ${MAX_BIDDERS}`);
  const bad = names.find((name): boolean => !isId(name));
  if (bad !== undefined) throw holder.errorInKeys(`the bidder ${quote(bad)}`, AN_ID);
  return names;
}
