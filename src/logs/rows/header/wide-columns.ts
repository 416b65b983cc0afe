// A wide table has one row an auction, and a column of prices for each bidder.
import { NO_COLUMN } from '../../options.js';
import { named, namesIn, plainName } from './names.js';
import { isStatusName } from '../status-words.js';
import { isUsual } from './usual-names.js';

export interface BidderColumn {
  readonly bidder: string;
  readonly column: number;
}

const MAX_HEADER_LENGTH = 256;
const UNITS = String.raw`(?:[ _.-](?:micros?|cents|usd|eur|gbp|jpy))*(?: ?[([][^()[\]]*[)\]])?`;
/** `north_cpm`, `northCpm`, `bids.north.cpm`, `cpm_north` and `bids.north`. The likeliest come first. */
const AFFIXES = ['bid[ _.-]?price', 'bid[ _.-]?cpm', 'cpm', 'price', 'bids?'].flatMap((word) => [
  new RegExp(String.raw`^(?:.*\.)?([^.]+?)[ _.-]+${word}${UNITS}$`, 'i'),
  new RegExp(String.raw`^(?:.*\.)?${word}(?:[ _.-](?:micros?|cents))?[ _.-]+([^.]+?)${UNITS}$`, 'i'),
]);
/** Words that make a header another kind of price, another fact of a bid, or the object that holds one. */
const NO_BIDDER = new RegExp(
  '(?:^|[ _.-])(?:net|gross|win|won|winner|winning|clear|clearing|closing|paid|final|first|second|2nd|top|best|' +
    'high|highest|low|lowest|max|min|avg|average|mean|median|total|sum|num|number|count|original|raw|adjusted|' +
    'biased|actual|effective|floor|reserve|bucket|granularity|id|ids|type|size|width|height|time|latency|ms|' +
    'ttl|rate|rank|is|has|no|bid|bids|cpm|price|micros|cents|usd|eur|gbp|jpy|name|source|payload|data|value|' +
    'request|requests|response|responses|auction|record|fields|message|ext|status|deal|currency)(?:$|[ _.-])',
  'i',
);

/** Beside `bidder_1` or `bids.0.seat`, `bid_1` is the price in a place, which any bidder may take. */
const NUMBERED_BIDDER =
  /^(?:bidder|dsp|seat|buyer)[ _.-]?\d+$|\d[\] _.-]*(?:bidder|dsp|seat|buyer)(?:_?code|_?name|_?id)?$/i;

/** The bidders' columns: those that `--bidder-columns` lists, or else the most that share a word for a price. */
export function bidderColumnsOf(
  header: readonly string[],
  chosen: string | undefined,
  taken: readonly number[],
): BidderColumn[] {
  if (chosen === NO_COLUMN) return [];
  if (chosen !== undefined) {
    const found = namesIn(chosen, header).flatMap((name) => chosenColumns(header, name, taken));
    return [...new Map(found.map((entry) => [entry.column, entry])).values()];
  }
  if (header.some((name) => NUMBERED_BIDDER.test(name))) return [];
  const isBidder = ({ bidder, column }: BidderColumn): boolean =>
    !taken.includes(column) && !NO_BIDDER.test(spaced(bidder)) && !isUsual(plainName(bidder));
  return AFFIXES.map((affix) => matching(header, (name) => bidderIn(name, affix)).filter(isBidder)).reduce(
    (most, found) => (found.length > most.length ? found : most),
  );
}

/** The columns of one entry of `--bidder-columns`, in which a `*` stands for the bidder. */
export function chosenColumns(
  header: readonly string[],
  name: string,
  taken: readonly number[],
): BidderColumn[] {
  const star = name.indexOf('*');
  if (star < 0)
    return named(header, name).map((column) => ({ bidder: bidderOf(header[column], name), column }));
  const [before, after] = [name.slice(0, star).toLowerCase(), name.slice(star + 1).toLowerCase()];
  const between = (other: string): string | undefined =>
    other.toLowerCase().startsWith(before) && other.toLowerCase().endsWith(after)
      ? other.slice(before.length, other.length - after.length).trim()
      : undefined;
  return matching(header, name === '*' ? (other) => bidderOf(other) : between).filter(
    ({ column }) => !taken.includes(column),
  );
}

/** Columns by the plain name of what they are about, and then by their own: `north_status` under `north`. */
export function factsOf(header: readonly string[]): Map<string, Map<string, number>> {
  const facts = new Map<string, Map<string, number>>();
  header.forEach((name, column) => {
    const words = spaced(name.slice(0, MAX_HEADER_LENGTH))
      .split(/[ _.-]+/)
      .slice(-8)
      .map(plainName);
    for (let cut = 1; cut < words.length; cut++) {
      const [start, end] = [words.slice(0, cut).join(''), words.slice(cut).join('')];
      const pairs = [start, words[cut - 1]].map((bidder) => [bidder, end]).concat([[end, start]]);
      for (const [bidder, fact] of pairs) {
        if (!isStatusName(fact) && fact !== 'deal' && fact !== 'dealid') continue;
        facts.set(bidder, (facts.get(bidder) ?? new Map<string, number>()).set(fact, column));
      }
    }
  });
  return facts;
}

/** A flag may name `_source.north` by its end, which is then the bidder. */
function bidderOf(header: string, flagged = header): string {
  const name = plainName(flagged) === plainName(header) ? header : flagged;
  return AFFIXES.map((affix) => bidderIn(header, affix)).find(Boolean) ?? name.replace(/ ?\([^()]*\)$/, '');
}

function bidderIn(header: string, affix: RegExp): string | undefined {
  if (header.length > MAX_HEADER_LENGTH) return undefined;
  const parted = header.replace(
    /(?<=[a-z\d])(?=Cpm|CPM|Price|Bid(?![a-z]))|(?<=^cpm|^price|^bid)(?=[A-Z])/g,
    '_',
  );
  return affix.exec(parted)?.[1];
}

function spaced(name: string): string {
  return name.replace(/(?<=[a-z])(?=[A-Z])/g, ' ');
}

function matching(header: readonly string[], find: (name: string) => string | undefined): BidderColumn[] {
  return header.flatMap((name, column) => {
    const bidder = find(name);
    return bidder ? [{ bidder, column }] : [];
  });
}
