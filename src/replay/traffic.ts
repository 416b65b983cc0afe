import type { BidLog } from '../learning/input/bid-log.js';
import { keyOf, lineage, ROOT_SEGMENT } from '../market/ids.js';

/** The auctions that concern one learned segment, by their place in the log. */
export interface Traffic {
  /** Its own training auctions and its descendants': what it is learned from. */
  readonly training: number[];
  /** The later auctions for which it is the most specific segment that was learned. */
  readonly replayed: number[];
}

/**
 * Routes each later auction as the server would. Gives the traffic of each segment that answers any, by
 * `keyOf`, and how many were answered by an ancestor of their own segment.
 */
export function routeTraffic(
  log: BidLog,
  trainingAuctions: number,
  learnedSegments: readonly string[],
): { traffic: Map<string, Traffic>; fallbackAuctions: number } {
  const learned = new Set(learnedSegments.map(keyOf));
  const lineages = log.segments.map((id) => lineage(id).map(keyOf));
  const answering = lineages.map((keys) => keys.find((key) => learned.has(key)) ?? ROOT_SEGMENT);

  const traffic = new Map<string, Traffic>();
  let fallbackAuctions = 0;
  for (let auction = trainingAuctions; auction < log.segmentOf.length; auction++) {
    const segment = log.segmentOf[auction];
    const key = answering[segment];
    if (key !== lineages[segment][0]) fallbackAuctions++;
    const known = traffic.get(key);
    if (known) known.replayed.push(auction);
    else traffic.set(key, { training: [], replayed: [auction] });
  }

  const learners = lineages.map((keys) => [...new Set(keys)].flatMap((key) => traffic.get(key) ?? []));
  for (let auction = 0; auction < trainingAuctions; auction++) {
    for (const { training } of learners[log.segmentOf[auction]]) training.push(auction);
  }
  return { traffic, fallbackAuctions };
}
