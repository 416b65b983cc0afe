// How far an imp's floor may be raised, so that no floor that a bidder faces falls.
import { quote } from '../../errors.js';
import { fromServiceCurrency, toServiceCurrency, type Currencies, type Floor } from '../currency.js';
import { isObject, type Fields } from '../request/fields.js';
import { floorMinOf, isStored, overridesOf, prebidOf } from '../request/prebid.js';
import { auctionOf, lowestFloor, type BidRequest, type Imp } from '../request/request.js';
import type { Warning } from '../schema.js';
import type { Warnings } from '../warnings.js';

/** In the service's currency. */
export interface FloorRange {
  /** The lowest price that may sell as the imp stands. Undefined where no rate converts it. */
  readonly floor: number | undefined;
  /** The highest reserve that may be set. At or under `floor`, the imp stays as it is. */
  readonly ceiling: number;
}

export interface FloorContext {
  readonly request: BidRequest;
  readonly currencies: Currencies;
  readonly warnings: Warnings;
  /** For a rewrite: the imps whose text can be read in two ways. */
  readonly unclear?: ReadonlySet<string>;
}

const FLOOR_PARAMETER = /floor|^reserve/i;

export function floorRange(imp: Imp, context: FloorContext): FloorRange {
  const { request, currencies, warnings } = context;
  const convert = ({ bidfloor, bidfloorcur }: Floor): number | undefined => {
    const amount = toServiceCurrency(bidfloor, bidfloorcur, currencies);
    if (amount !== undefined) return amount;
    const cause = `--rates does not convert ${bidfloor} ${quote(bidfloorcur)} to ${currencies.currency}`;
    warnings.add('unknown_currency', `${imp.fields.pathOf('bidfloor')} was left alone: ${cause}`);
    return undefined;
  };
  const floorMin = floorMinOf(request.fields, imp.fields);
  const own = convert({ bidfloor: lowestFloor(imp), bidfloorcur: imp.bidfloorcur });
  const least = floorMin ? convert(floorMin) : 0;
  if (own === undefined || least === undefined) return { floor: undefined, ceiling: 0 };

  const floor = Math.max(own, least);
  // First price takes bids as given, and one slot's best reserve would leave a pod's other slots empty.
  const mayRise = auctionOf(request) === 'second-price' && !imp.pod;
  const hold = hiddenFloor(imp, request) ?? (mayRise ? otherFloor(imp, context) : undefined);
  if (hold) warnings.add(hold.code, `${imp.fields.pathOf('bidfloor')} was left alone: ${hold.message}`);
  return { floor, ceiling: mayRise && !hold ? ceilingOf(imp, context) : 0 };
}

/** The imp's floor at this reserve. It stays in its own currency wherever a rate allows. */
export function raise(imp: Imp, reserve: number, currencies: Currencies): Floor {
  const own = fromServiceCurrency(reserve, imp.bidfloorcur, currencies);
  // Rounding down must not take it under the floor that came in.
  if (own !== undefined) return { bidfloor: Math.max(own, imp.bidfloor), bidfloorcur: imp.bidfloorcur };
  return imp.bidfloor === 0 ? { bidfloor: reserve, bidfloorcur: currencies.currency } : imp;
}

/** Whether a floor that is not the imp's own may take its currency from the imp. */
export function sharesCurrency(imp: Imp, request: BidRequest): boolean {
  return (
    isStored(imp.fields) ||
    isStored(request.fields) ||
    overridesOf(imp.fields).some(([, fields]) => setsFloor(fields))
  );
}

/** The request's fields win over stored ones, so what it leaves out may be stored, and higher. */
function hiddenFloor({ fields }: Imp, request: BidRequest): Warning | undefined {
  const holder = isStored(fields) ? fields : isStored(request.fields) ? request.fields : undefined;
  if (!holder || (fields.has('bidfloor') && fields.string('bidfloorcur'))) return undefined;
  const { storedrequest } = prebidOf(holder) ?? {};
  const id = quote(isObject(storedrequest) ? storedrequest.id : undefined);
  const what = holder === fields ? 'imp' : 'request';
  const message = `the stored ${what} ${id} may set a higher floor. Send bidfloor and bidfloorcur to have it raised`;
  return { code: 'stored_request', message };
}

/** A floor beside `imp.bidfloor`, which a new `bidfloor` or its currency could displace. */
function otherFloor(imp: Imp, { unclear }: FloorContext): Warning | undefined {
  if (unclear?.has(imp.id) || Object.keys(imp.fields.values).some(isMisspeltFloor)) {
    const message = 'a field is repeated or in another letter case, and servers differ on which counts';
    return { code: 'repeated_field', message };
  }
  const bidder = overridesOf(imp.fields).find(([, fields]) => setsFloor(fields))?.[0] ?? floorInParams(imp);
  if (bidder === undefined) return undefined;
  return { code: 'bidder_floors', message: `${quote(bidder)} has a floor of its own` };
}

/** Go reads names in any letter case. */
function isMisspeltFloor(key: string): boolean {
  return key !== 'bidfloor' && key !== 'bidfloorcur' && /^bidfloor(cur)?$/i.test(key);
}

const namesFloor = (part: unknown): boolean =>
  isObject(part) && Object.keys(part).some((key) => /floor|mincpm/i.test(key));
const streamsSetFloor = ({ video, audio }: Fields['values']): boolean =>
  namesFloor(video) || namesFloor(audio);
const setsFloor = (imp: Fields['values']): boolean => namesFloor(imp) || streamsSetFloor(imp);

/** Several adapters send the floor in their parameters only where the imp has none. */
function floorInParams({ fields, bidders, bidfloor, extKeys }: Imp): string | undefined {
  if (bidfloor > 0 || bidders.length === 0) return undefined;
  const holder = (extKeys.length > 0 ? fields.values.ext : prebidOf(fields)?.bidder) as Fields['values'];
  return (extKeys.length > 0 ? extKeys : bidders).find((bidder) => {
    const params = holder[bidder];
    if (!isObject(params)) return false;
    return Object.keys(params).some((name) => FLOOR_PARAMETER.test(name) && isPositive(params[name]));
  });
}

const isPositive = (value: unknown): boolean => typeof value !== 'object' && Number(value) > 0;

function ceilingOf(imp: Imp, { request, currencies }: FloorContext): number {
  const { bidfloorcur, durationFloors, deals } = imp;
  // Without a rate the floor would be set in another currency, and take those that share it along.
  const hasRate = fromServiceCurrency(0, bidfloorcur, currencies) !== undefined;
  if (!hasRate && (streamsSetFloor(imp.fields.values) || sharesCurrency(imp, request))) return 0;
  // Buyers go by a deal's or a duration's floor, but exchanges may hold their bids to the imp's too.
  const others = durationFloors ? [...deals, { bidfloor: durationFloors.lowest, bidfloorcur }] : deals;
  let ceiling = Infinity;
  for (const other of others) {
    ceiling = Math.min(ceiling, toServiceCurrency(other.bidfloor, other.bidfloorcur, currencies) ?? 0);
  }
  return ceiling;
}
