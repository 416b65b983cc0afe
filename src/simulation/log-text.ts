// Simulated auctions as the text of a log, in chunks. Their ids hold nothing that needs quoting.
import type { ObservedAuction } from '../learning/input/observation.js';

const CHUNK_LENGTH = 64 * 1024;

/** One observed auction a line. */
export function jsonLines(auctions: Iterable<ObservedAuction>): Iterable<string> {
  return inChunks('', auctions, (auction) => `${JSON.stringify(auction)}\n`);
}

/** One row a bid, for auctions whose segment is a media type. */
export function bidsCsv(auctions: Iterable<ObservedAuction>): Iterable<string> {
  return inChunks('auction_id,media,bidder,cpm\n', auctions, ({ segment, bids }, id) =>
    bids.map(({ bidder, price }) => `${id},${segment},${bidder},${price}\n`).join(''),
  );
}

/** One row an invited bidder, for the traffic of the long tail. A no-bid has an empty price. */
export function invitationsCsv(auctions: Iterable<ObservedAuction>): Iterable<string> {
  const header = 'auction_id,media,site,size,country,device,bidder,user_id,cpm\n';
  return inChunks(header, auctions, ({ segment, features = {}, bidderSignals, invited, bids }, id) => {
    const start = [id, ...segment.split('|'), features.country, features.device].join();
    const knowUser = new Set(bidderSignals?.userId);
    const prices = new Map(bids.map(({ bidder, price }) => [bidder, price]));
    return invited
      .map((bidder) => `${start},${bidder},${knowUser.has(bidder)},${prices.get(bidder) ?? ''}\n`)
      .join('');
  });
}

function* inChunks(
  header: string,
  auctions: Iterable<ObservedAuction>,
  linesOf: (auction: ObservedAuction, id: string) => string,
): Iterable<string> {
  let chunk = header;
  let number = 0;
  for (const auction of auctions) {
    chunk += linesOf(auction, `sim-${++number}`);
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
