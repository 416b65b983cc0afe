import type { ObservedAuction } from '../../learning/input/observation.js';
import { keyOf, lineage, ROOT_SEGMENT } from '../../market/ids.js';

/**
 * Lets in at most `room` new segments, first come first served and parents before children. An auction
 * whose segment stays out is moved to its nearest ancestor that is in. The root is always in.
 */
export function withinLimit(
  auctions: readonly ObservedAuction[],
  isLearned: (key: string) => boolean,
  room: number,
): ObservedAuction[] {
  const admitted = new Set<string>();
  const isIn = (id: string): boolean => admitted.has(keyOf(id)) || isLearned(keyOf(id));
  const homes = new Map<string, string>();

  function homeOf(segment: string): string {
    const ids = lineage(segment);
    for (const id of ids.toReversed()) {
      if (!isIn(id) && (admitted.size < room || id === ROOT_SEGMENT)) admitted.add(keyOf(id));
    }
    // A segment that is in brings back any ancestor that was deleted, since learning needs it.
    const home = ids.find(isIn) ?? ROOT_SEGMENT;
    // A path that is too deep to learn in full has not met this limit.
    return home === ids[0] ? segment : home;
  }

  return auctions.map((auction) => {
    const home = homes.get(auction.segment) ?? homeOf(auction.segment);
    homes.set(auction.segment, home);
    return home === auction.segment ? auction : { ...auction, segment: home };
  });
}
