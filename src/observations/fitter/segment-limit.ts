import { IdNumbering, type BidLog } from '../../learning/input/bid-log.js';
import { keyOf, lineage, ROOT_SEGMENT } from '../../market/ids.js';

/**
 * Lets in at most `room` new segments, first come first served and parents before children. An auction
 * whose segment stays out is moved to its nearest ancestor that is in. The root is always in.
 */
export function withinLimit(log: BidLog, isLearned: (key: string) => boolean, room: number): BidLog {
  const admitted = new Set<string>();
  const isIn = (id: string): boolean => admitted.has(keyOf(id)) || isLearned(keyOf(id));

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

  const homes = log.segments.map(homeOf);
  if (homes.every((home, index) => home === log.segments[index])) return log;
  const numbering = new IdNumbering();
  const numbers = homes.map((home) => numbering.numberOf(home));
  const segmentOf = log.segmentOf.map((segment) => numbers[segment]);
  return { ...log, segments: numbering.ids, segmentOf };
}

/** How many auctions of `log` are in another segment in `limited`. */
export function countFolded(log: BidLog, limited: BidLog): number {
  if (limited.segments === log.segments) return 0;
  const [keys, limitedKeys] = [log, limited].map(({ segments }) => segments.map(keyOf));
  return log.segmentOf.filter((segment, auction) => keys[segment] !== limitedKeys[limited.segmentOf[auction]])
    .length;
}
