// Which keys of `imp.ext` selection takes for bidders. An answer may act on a likely one, and says so.
// A rewrite deletes, so it acts only on a known one.
import { keyOf } from '../../market/ids.js';
import { describeKeys, holdsParameters, likelyBidders } from '../request/older-bidders.js';
import { aliasesOf } from '../request/prebid.js';
import type { BidRequest, Imp } from '../request/request.js';
import { AMBIGUOUS, type Warnings } from '../warnings.js';
import type { Chooser, SelectOptions } from './question.js';

interface Evidence {
  readonly imp: Imp;
  readonly known: string[];
  readonly likely: string[];
}

export const hasExtKeys = ({ imps }: BidRequest): boolean => imps.some(({ extKeys }) => extKeys.length > 0);

/** The request with its likely bidders. */
export async function withLikelyBidders(
  request: BidRequest,
  options: SelectOptions,
  chooser: Chooser,
  warnings: Warnings,
): Promise<BidRequest> {
  if (options.eligible && !request.isPrebid) return withEligibleBidders(request, options.eligible, warnings);

  const imps = (await weigh(request, options, chooser)).map(({ imp, likely }) => {
    const taken = new Set(likely);
    const others = imp.extKeys.filter((key) => !taken.has(key));
    const fix = 'To be sure, name the candidates in eligible=a,b or in imp.ext.prebid.bidder';
    if (likely.length > 0 && !request.isPrebid) {
      warnings.add(AMBIGUOUS, `${describeKeys(imp.fields, likely)}, taken for Prebid bidders. ${fix}`);
    }
    if (others.length > 0) {
      warnings.add(AMBIGUOUS, `${describeKeys(imp.fields, others)}, not taken for bidders. ${fix}`);
    }
    return likely.length > 0 ? { ...imp, bidders: likely } : imp;
  });
  return { ...request, imps, isPrebid: request.isPrebid || imps.some(({ bidders }) => bidders.length > 0) };
}

/** Without `ext.prebid`, no key overrides `eligible`. Parameters for one of its bidders narrow it to those named. */
function withEligibleBidders(
  request: BidRequest,
  eligible: readonly string[],
  warnings: Warnings,
): BidRequest {
  const keys = new Set(eligible.map(keyOf));
  const imps = request.imps.map((imp) => {
    const named = imp.extKeys.filter((key) => keys.has(keyOf(key)));
    if (named.some((key) => holdsParameters(imp.fields, key))) return { ...imp, bidders: named };
    if (named.length > 0) {
      const cause = 'but the request has no ext.prebid, so the candidates are those of eligible=';
      warnings.add(AMBIGUOUS, `${describeKeys(imp.fields, named)}, ${cause}`);
    }
    return imp;
  });
  return { ...request, imps, isPrebid: imps.some(({ bidders }) => bidders.length > 0) };
}

/** The request with its known bidders. It is Prebid's if it has even a likely one. */
export async function withKnownBidders(
  request: BidRequest,
  options: SelectOptions,
  chooser: Chooser,
  warnings: Warnings,
): Promise<BidRequest> {
  const evidence = await weigh(request, options, chooser);
  const imps = evidence.map(({ imp, known }) => {
    const taken = new Set(known);
    const others = imp.extKeys.filter((key) => !taken.has(key));
    if (others.length > 0) {
      const cause = 'left in place: neither the market nor eligible= has such a bidder';
      warnings.add(AMBIGUOUS, `${describeKeys(imp.fields, others)}, ${cause}`);
    }
    return known.length > 0 ? { ...imp, bidders: known } : imp;
  });
  return { ...request, imps, isPrebid: request.isPrebid || evidence.some(({ likely }) => likely.length > 0) };
}

/** A key is known as a bidder if the query, the request's aliases or the imp's market has it. */
async function weigh(request: BidRequest, options: SelectOptions, chooser: Chooser): Promise<Evidence[]> {
  const { eligible = [], required = [] } = options;
  const named = new Set([...eligible, ...required, ...aliasesOf(request.fields).keys()].map(keyOf));
  const keysOf = new Map<readonly string[], Set<string>>();
  const evidence: Evidence[] = [];
  for (const imp of request.imps) {
    const ids = imp.extKeys.length > 0 ? await chooser.biddersOf(imp.segment) : [];
    const market = keysOf.get(ids) ?? new Set(ids.map(keyOf));
    keysOf.set(ids, market);
    const isKnown = (key: string): boolean => named.has(keyOf(key)) || market.has(keyOf(key));
    const likely = likelyBidders(imp.fields, imp.extKeys, isKnown, request.isPrebid);
    evidence.push({ imp, known: imp.extKeys.filter(isKnown), likely });
  }
  return evidence;
}
