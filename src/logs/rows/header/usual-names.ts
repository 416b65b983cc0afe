import { withoutUnit } from '../../values/scales.js';
import { endingsOf, indexesOf, isAboutOtherSubject, plainName } from './names.js';
import { isStatusName } from '../status-words.js';

export const ROLES = ['auction', 'bidder', 'price', 'floor', 'currency', 'time', 'adUnit', 'deal'] as const;
export type Role = (typeof ROLES)[number];

/** The usual headers, as `plainName` gives them. An earlier group wins; two of one group are ambiguous. */
const USUAL_NAMES: Record<Role, string[][]> = {
  auction: [
    ['auctionid'],
    ['auction', 'auctionno', 'auctionnumber', 'auctionid64'],
    ['bidrequestid', 'requestid'],
    ['keypart'],
  ],
  bidder: [
    ['biddercode'],
    ['bidder'],
    ['bidderid'],
    ['biddername'],
    ['seat', 'seatid', 'dsp', 'dspid', 'dspname'],
    ['buyer', 'buyerid', 'demandpartner'],
    ['bidbidder'],
    ['bidbuyer', 'buyername', 'buyermemberid'],
  ],
  price: [
    ['cpm', 'price', 'bid', 'bidprice', 'bidcpm', 'bidamount', 'bidvalue'],
    ['actualbidprice', 'maxcpmmicros'],
  ],
  floor: [
    ['modifiedhardfloor'],
    ['floor', 'bidfloor', 'floorprice', 'pricefloor', 'floorcpm', 'floorvalue', 'reserve', 'reserveprice'],
    ['hardfloor', 'hardfloorprice', 'hardfloorcpm'],
    ['appliedfloor', 'effectivefloor'],
    ['bidsellerreserveprice', 'sellerreserveprice', 'auctionfloor', 'bidfloorprice', 'minimumcpmmicros'],
  ],
  currency: [['currency', 'cur', 'currencycode', 'bidcurrency']],
  time: [
    ['auctiontimestamp', 'auctiontime', 'auctionstart'],
    ['timestamp', 'timestampms'],
    ['datetime', 'eventtime', 'eventtimestamp', 'createdat', 'ts'],
    ['date', 'auctiondate'],
    ['time'],
    ...[
      ...['timeusec2', 'timeusec', 'timestamputc', 'timestampmillis', 'timestampmicros', 'datetimeutc'],
      ...['eventts', 'requesttimestamp', 'bidtimestamp', 'logtime', 'eventdate'],
    ].map((name) => [name]),
  ],
  adUnit: [['impid'], ['impressionid'], ['adunitcode'], ['adunit', 'adunitid'], ['slot', 'slotid', 'adslot']],
  deal: [
    ...['dealid', 'biddealid', 'pmpdealid', 'deal', 'dealcode', 'hbdeal', 'dealname', 'isdeal'],
    ...['biddealtype', 'dealtype'],
  ].map((name) => [name]),
};

const CURRENCY_IN_NAME =
  /^(.+?)(?:in)?(usd|eur|gbp|jpy|cad|aud|chf|cny|inr|brl|sek|nok|dkk|pln|idr|vnd|krw)$/;

/** Of these plain names, the ones of the best rank for a role. `cpm` comes before `cpm_micros`. */
export function bestNamed(names: readonly string[], role: Role): number[] {
  const readings = role === 'price' || role === 'floor' ? [withoutCurrency, withoutUnits] : [String];
  for (const group of USUAL_NAMES[role]) {
    for (const bare of readings) {
      const found = indexesOf(names, (name) => group.includes(bare(name)));
      if (found.length > 0) return found;
    }
  }
  return [];
}

export function isUsual(name: string): boolean {
  return isStatusName(name) || ROLES.some((role) => bestNamed([name], role).length > 0);
}

/** The longest ending of a path that is a usual header, so that `imp.floor.price` is a floor and no price. */
export function usualEnding(header: string): string {
  if (!header.includes('.') || isAboutOtherSubject(header)) return '';
  return [plainName(header), ...endingsOf(header)].find(isUsual) ?? '';
}

/** What a header is looked up by, nested or not. */
export function usualName(header = ''): string {
  return usualEnding(header) || plainName(header);
}

/** What a header such as "CPM (EUR)" or "floor_usd_micros" says. */
export function currencyOfHeader(header = ''): string | undefined {
  const letters = header
    .toLowerCase()
    .replace('€', 'eur')
    .replace('£', 'gbp')
    .replace(/[^a-z]/g, '');
  return CURRENCY_IN_NAME.exec(withoutUnit(letters))?.[2].toUpperCase();
}

function withoutCurrency(name: string): string {
  return name.replace(CURRENCY_IN_NAME, '$1');
}

function withoutUnits(name: string): string {
  return withoutCurrency(withoutUnit(withoutCurrency(name)));
}
