import type { ObservedAuction } from '../learning/input/observation.js';

const CHUNK_LENGTH = 64 * 1024;

/** Simulated auctions as CSV text in chunks, one row a bid. Their ids hold nothing that needs quoting. */
export function* csvLog(auctions: Iterable<ObservedAuction>, segmentColumn: string): Iterable<string> {
  let chunk = `auction_id,${segmentColumn},bidder,cpm\n`;
  let number = 0;
  for (const { segment, bids } of auctions) {
    const start = `sim-${++number},${segment}`;
    for (const { bidder, price } of bids) chunk += `${start},${bidder},${price}\n`;
    if (chunk.length < CHUNK_LENGTH) continue;
    yield chunk;
    chunk = '';
  }
  yield chunk;
}
