import { hash } from 'node:crypto';
import type { Fields } from '../../../openrtb/request/fields.js';
import type { FileRun } from '../../run.js';

/** 72 bits, in base64. */
const DIGEST_LENGTH = 12;
const byRun = new WeakMap<FileRun['collector'], SeenEvents>();

/** The auctions that a run has read. `getEvents()` never clears its list, so each dump of a page repeats the last. */
export class SeenEvents {
  /** By the digest's first character, since one Set stops at 16 million entries. */
  readonly #digests = new Map<string, Set<string>>();

  static of({ collector }: FileRun): SeenEvents {
    const seen = byRun.get(collector) ?? new SeenEvents();
    byRun.set(collector, seen);
    return seen;
  }

  /** Calls `read` unless it has been called for this auction, and has not thrown. Says whether it did. */
  once(event: Fields, read: () => void): boolean {
    const digest = digestOf(event);
    const digests = this.#digests.get(digest?.[0] ?? '') ?? new Set();
    if (digest !== undefined && digests.has(digest)) return false;
    read();
    if (digest !== undefined) this.#digests.set(digest[0], digests.add(digest));
    return true;
  }
}

/** A publisher may set `auctionId` and use it again, even on two pages in one millisecond. */
function digestOf(event: Fields): string | undefined {
  const { auctionId, timestamp = event.values.auctionEnd } = event.values;
  if (!auctionId || !timestamp) return undefined;
  const requests = event
    .objects('bidderRequests')
    .flatMap((request) => request.objects('bids').map(({ values }) => [values.adUnitCode, values.bidId]));
  return hash('sha256', JSON.stringify([auctionId, timestamp, requests]), 'base64').slice(0, DIGEST_LENGTH);
}
