import { withoutUnit } from '../../values/scales.js';
import { endingsOf, isAboutOtherSubject, plainName } from './names.js';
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

const MAX_KNOWN_HEADERS = 20_000;
const MAX_KNOWN_LENGTH = 256;

/** For each role that a name can have, its place among the usual ones. The lower the better. */
type Ranks = Partial<Record<Role, number>>;

export interface UsualHeader {
  /** The longest ending of a path that is usual, so that `imp.floor.price` is a floor. Or else the plain name. */
  readonly name: string;
  readonly isStatus: boolean;
  /** By the whole header, and by `name`. */
  readonly whole: Ranks;
  readonly ending: Ranks;
}

/** JSON rows that leave out fields have the same few names in ever new combinations. */
const known = new Map<string, UsualHeader>();

export function usualHeader(header = ''): UsualHeader {
  let usual = known.get(header);
  if (usual !== undefined) return usual;
  const plain = plainName(header);
  const name =
    (isAboutOtherSubject(header) ? undefined : [plain, ...endingsOf(header)].find(isUsual)) ?? plain;
  usual = { name, isStatus: isStatusName(name), whole: ranksOf(plain), ending: ranksOf(name) };
  if (known.size >= MAX_KNOWN_HEADERS) known.clear();
  if (header.length <= MAX_KNOWN_LENGTH) known.set(header, usual);
  return usual;
}

export function usualName(header?: string): string {
  return usualHeader(header).name;
}

export function isUsual(name: string): boolean {
  return isStatusName(name) || Object.keys(ranksOf(name)).length > 0;
}

/** `cpm` comes just before `cpm_micros`. */
function ranksOf(name: string): Ranks {
  const ranks: Ranks = {};
  for (const role of ROLES) {
    const readings =
      role === 'price' || role === 'floor' ? [withoutCurrency(name), withoutUnits(name)] : [name];
    const rank = USUAL_NAMES[role].findIndex((group) => readings.some((bare) => group.includes(bare)));
    if (rank >= 0) ranks[role] = USUAL_NAMES[role][rank].includes(readings[0]) ? rank : rank + 0.5;
  }
  return ranks;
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
