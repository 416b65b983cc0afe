// Which floor the bidders of a reported imp faced.
import { quote } from '../../errors.js';
import { keyOf } from '../../market/ids.js';
import { MAX_AMOUNT } from '../../market/limits.js';
import type { Floor } from '../currency.js';
import {
  floorFrom,
  floorMinOf,
  floorSettingsOf,
  hasFloorRules,
  isStored,
  overridesOf,
  prebidOf,
  valueAt,
} from '../request/prebid.js';
import { lowestFloor, type Imp } from '../request/request.js';
import { MEDIA_TYPES } from '../request/segment.js';
import type { OutcomeContext } from './context.js';
import type { Bid } from './response.js';
import type { Tally } from './tally.js';

/** In the service's currency. */
export interface AppliedFloor {
  /** The lowest that any invited bidder faced, which is all that a no-bid is known to lie under. */
  readonly lowest: number;
  of(bid: Bid): number;
}

/** The floor, or else the code of a currency that no rate converts. */
export function appliedFloor(imp: Imp, tally: Tally, context: OutcomeContext): AppliedFloor | string {
  const { convert, warnings } = context;
  const shared = resolvedFloor(imp, tally, context) ?? imp;
  const own = new Map(overridesOf(imp.fields).map(([bidder, fields]) => [keyOf(bidder), fields]));
  const floorFor = (bidder: string | undefined): Floor => {
    const { bidfloor, bidfloorcur } = own.get(keyOf(bidder ?? '')) ?? {};
    const isAmount = typeof bidfloor === 'number' && bidfloor >= 0 && bidfloor <= MAX_AMOUNT;
    return {
      bidfloor: isAmount ? bidfloor : shared.bidfloor,
      bidfloorcur: typeof bidfloorcur === 'string' && bidfloorcur !== '' ? bidfloorcur : shared.bidfloorcur,
    };
  };
  // Duration floors are in the imp's currency, which a rule of Prebid Server's may have replaced.
  const durationFloors = shared === imp ? imp.durationFloors : undefined;

  const amounts = new Set<number>();
  for (const bidder of own.size > 0 ? tally.invited : [undefined]) {
    const { bidfloor, bidfloorcur } = floorFor(bidder);
    const amount = convert(lowestFloor({ bidfloor, durationFloors }), bidfloorcur);
    if (amount === undefined) return bidfloorcur;
    amounts.add(amount);
  }
  const lowest = Math.min(...amounts);
  if (amounts.size > 1) {
    warnings.add(
      'bidder_floors',
      `${imp.fields.path} gives its bidders different floors: ${lowest} was learned`,
    );
  }

  const of = (bid: Bid): number => {
    const { bidfloor, bidfloorcur } = floorFor(bid.bidder);
    const byDuration = durationFloors?.of(typeOf(bid, imp), secondsOf(bid));
    return convert(byDuration ?? bidfloor, bidfloorcur) ?? lowest;
  };
  return { lowest, of };
}

/** The floor that Prebid Server put in place of the imp's, as far as that can be seen. */
function resolvedFloor(imp: Imp, { bids }: Tally, context: OutcomeContext): Floor | undefined {
  const { request, isServerLog, convert, warnings } = context;
  const worth = ({ bidfloor, bidfloorcur }: Floor): number => convert(bidfloor, bidfloorcur) ?? Infinity;
  let resolved: Floor | undefined;
  for (const holder of [imp.fields, ...bids.map(({ fields }) => fields)]) {
    const floors = prebidOf(holder)?.floors;
    const floor = floorFrom(valueAt(floors, 'floorvalue'), valueAt(floors, 'floorcurrency'), imp.bidfloorcur);
    if (floor && (!resolved || worth(floor) < worth(resolved))) resolved = floor;
  }
  if (resolved) {
    const isOwn = resolved.bidfloor === imp.bidfloor && resolved.bidfloorcur === imp.bidfloorcur;
    return isOwn ? undefined : resolved;
  }
  if (isServerLog) return undefined;

  if (hasFloorRules(request.fields) && valueAt(floorSettingsOf(request.fields), 'skipped') === undefined) {
    const cause = 'ext.prebid.floors has rules, and no bid shows which floor they set';
    warnings.add('floor_rules', `${imp.fields.path} may have had another floor: ${cause}`);
    const least = floorMinOf(request.fields, imp.fields);
    return least && worth(least) > worth(imp) ? least : undefined;
  }
  if (!imp.fields.has('bidfloor') && isStored(imp.fields)) {
    const id = quote(valueAt(prebidOf(imp.fields), 'storedrequest', 'id'));
    const cause = `the stored imp ${id} may set one, which no bid shows`;
    warnings.add('stored_request', `${imp.fields.path} was learned without a floor: ${cause}`);
  }
  return undefined;
}

/** The media type of a bid. One that does not say is a stream if it has a length, and else the first on offer. */
function typeOf(bid: Bid, { fields }: Imp): string {
  const { mtype } = bid.fields.values;
  const stated = typeof mtype === 'number' ? MEDIA_TYPES[mtype - 1] : prebidOf(bid.fields)?.type;
  if (typeof stated === 'string') return stated;
  const likely = secondsOf(bid) === undefined ? MEDIA_TYPES : ['video', 'audio'];
  return likely.find((type) => fields.has(type)) ?? '';
}

export function secondsOf({ fields }: Bid): number | undefined {
  const seconds = fields.values.dur || valueAt(prebidOf(fields), 'video', 'duration');
  return typeof seconds === 'number' && seconds > 0 ? seconds : undefined;
}
