import { segmentAsSent } from '../request/facts.js';
import type { BidRequest } from '../request/request.js';
import type { SegmentField } from '../request/segment.js';
import type { Chooser } from './question.js';

interface Markets extends Chooser {
  /** Whether the market that answers for this segment was stored by hand, under an id that is not spelt plainly. */
  isStoredAsSpelt(segment: string): Promise<boolean>;
}

/** A market that was stored for `www.news.example` answers that site's requests, even if `news.example` has one too. */
export function bySentSpelling(
  markets: Markets,
  request: BidRequest,
  segmentBy: readonly SegmentField[],
): Chooser {
  const sent = new Map<string, string>();
  for (const imp of request.imps) {
    const asSent = segmentAsSent(request.fields, imp.fields, segmentBy);
    if (asSent !== undefined) sent.set(imp.segment, asSent);
  }
  if (sent.size === 0) return markets;

  async function spellingOf(segment: string): Promise<string> {
    const asSent = sent.get(segment);
    return asSent !== undefined && (await markets.isStoredAsSpelt(asSent)) ? asSent : segment;
  }
  return {
    select: async (question) => markets.select({ ...question, segment: await spellingOf(question.segment) }),
    biddersOf: async (segment) => markets.biddersOf(await spellingOf(segment)),
  };
}
