// Which floor applied to a slot. The `priceFloors` module checks each bid against the rule that matches that bid,
// and writes the result on the bid. A request has only the least floor, and whether the auction was skipped.
import { siteName } from '../../../market/sites.js';
import { Fields, isObject } from '../../../openrtb/request/fields.js';
import { amountIn, type Place } from '../amounts.js';
import type { Offers } from './offers.js';
import type { Slot } from './slots.js';

const RULES_UNSEEN =
  'floor rules were on, but with no bid the event does not show the floor, so floorMin or else none is taken';

/** A bid that the floors module saw. `accepted` is its price if it could win. */
export interface Checked {
  readonly bid: Fields;
  readonly bidder: string;
  readonly accepted: number | undefined;
}

/** The lowest floor that any bid had to meet, so that it stops no bid that could win. */
export function floorOf(slot: Slot, offers: Offers, bids: readonly Checked[], place: Place): number {
  const requests = slot.requests.map(({ fields }) => fields);
  if (requests.some((request) => request.object('floorData')?.values.skipped === true)) return 0;
  const enforced = bids.flatMap((checked) => enforcedOn(checked, place) ?? []);
  const floor = enforced.length > 0 ? Math.min(...enforced) : toldFloor(slot, offers, bids.length, place);
  // A floor that let a lower bid through did not apply.
  return bids.some(({ accepted = Infinity }) => accepted < floor) ? 0 : floor;
}

function enforcedOn({ bid, bidder, accepted = Infinity }: Checked, place: Place): number | undefined {
  const data = bid.object('floorData');
  if (!data?.has('floorValue')) return undefined;
  const { enforceJS, enforceBidders } = data.object('enforcements')?.values ?? {};
  const isExempt =
    Array.isArray(enforceBidders) && !enforceBidders.some((name) => name === '*' || name === bidder);
  if (enforceJS === false || isExempt) return 0;
  const floor = amountIn(data, 'floorValue', data.string('floorCurrency'), place);
  // The page compared the two at its own rate of exchange, which `--rates` will not quite match.
  const metIt = Number(data.values.cpmAfterAdjustments) >= Number(data.values.floorValue);
  return metIt ? Math.min(floor, accepted) : floor;
}

/** The lowest floor that the bidders were told of. */
function toldFloor(slot: Slot, offers: Offers, bids: number, place: Place): number {
  const requests = slot.requests.map(({ fields }) => fields);
  const told = requests.filter((request) => {
    const data = request.object('floorData')?.values;
    return data !== undefined && data.noFloorSignaled !== true;
  });
  const rules = slot.adUnits.map((unit) => unit.object('floors')).find((floors) => floors !== undefined);
  const floors = told.map((request) => {
    const data = request.object('floorData') as Fields;
    const own = request.object('ortb2Imp')?.object('ext')?.object('prebid')?.object('floors');
    // A request does not say which currency its floors are in.
    const currency = rules ? rules.string('currency') : null;
    const least = amountIn(own?.has('floorMin') ? own : data, 'floorMin', currency, place);
    if (data.values.location !== 'adUnit' || !rules) return least;
    const rule = lowestRule(rules, slot, offers);
    return rule === undefined
      ? 0
      : Math.max(least, amountIn(new Fields({ rule }, 'floors'), 'rule', currency, place));
  });
  if (bids === 0 && told.length > 0 && !rules) place.run.report.note(place.line, RULES_UNSEEN);
  if (floors.some((floor) => floor > 0)) return Math.min(...floors);

  const imps = [...requests, ...slot.noBids].flatMap((request) => request.object('ortb2Imp') ?? []);
  const given = imps.map((imp) => amountIn(imp, 'bidfloor', imp.string('bidfloorcur'), place));
  return given.length > 0 ? Math.min(...given) : 0;
}

/** Of an ad unit's own rules, the lowest that a bid for the slot could meet. Undefined if some bid would meet none. */
function lowestRule(floors: Fields, { code, page }: Slot, offers: Offers): number | undefined {
  const { fields, delimiter } = floors.object('schema')?.values ?? {};
  const names: unknown[] = Array.isArray(fields) ? fields : [];
  const rules = Object.entries(isObject(floors.values.values) ? floors.values.values : {}).map(
    ([key, value]) => ({
      parts: key.toLowerCase().split(typeof delimiter === 'string' && delimiter ? delimiter : '|'),
      value: typeof value === 'number' ? value : undefined,
    }),
  );
  if (typeof floors.values.default === 'number') rules.push({ parts: ['*'], value: floors.values.default });
  const domain = page?.object('refererInfo')?.string('domain');
  const exactness = ({ parts }: (typeof rules)[number]): number =>
    parts.filter((part) => part !== '*').length;

  const values = [...offers].flatMap(([mediaType, sizes]) =>
    (sizes.length > 0 ? sizes.map(({ w, h }) => `${w}x${h}`) : ['']).map((size) => {
      const facts = new Map<unknown, string | undefined>(
        Object.entries({ mediaType, size, adUnitCode: code, domain }),
      );
      const fits = (part: string, i: number): boolean => {
        const fact = facts.get(names[i])?.toLowerCase();
        return part === '*' || fact === undefined || fact === (names[i] === 'domain' ? siteName(part) : part);
      };
      const matching = rules.filter(({ parts }) => parts.every(fits));
      return matching.toSorted((a, b) => exactness(b) - exactness(a)).at(0)?.value;
    }),
  );
  return values.length === 0 || values.includes(undefined) ? undefined : Math.min(...(values as number[]));
}
