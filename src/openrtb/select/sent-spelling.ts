import { domainAsSent, factsOf } from '../request/facts.js';
import type { BidRequest } from '../request/request.js';
import { segmentName, type SegmentField } from '../request/segment.js';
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
  const domain = segmentBy.includes('domain') ? domainAsSent(request.fields) : undefined;
  if (domain === undefined) return markets;
  const sent = new Map<string, string>();
  for (const { segment, fields } of request.imps) {
    sent.set(segment, segmentName(segmentBy, { ...factsOf(request.fields, fields, segmentBy), domain }));
  }

  async function spellingOf(segment: string): Promise<string> {
    const asSent = sent.get(segment);
    return asSent !== undefined && (await markets.isStoredAsSpelt(asSent)) ? asSent : segment;
  }
  return {
    select: async (question) => markets.select({ ...question, segment: await spellingOf(question.segment) }),
    biddersOf: async (segment) => markets.biddersOf(await spellingOf(segment)),
  };
}
