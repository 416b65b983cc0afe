// The client's side of /openrtb2/select: its query, what is kept of each answer, and the answer without it.
import { BidsieveError, invalid, quote } from '../errors.js';
import { contextReader } from '../openrtb/context/context.js';
import { Fields } from '../openrtb/request/fields.js';
import { readBidRequest, type BidRequest, type Imp } from '../openrtb/request/request.js';
import type { OpenRtbAnswer } from '../openrtb/schema.js';
import { hasExtKeys } from '../openrtb/select/candidates.js';
import { EXPLORED_HEADER, SEGMENT_BY_HEADER, segmentFieldsIn } from '../openrtb/select/fallback-headers.js';
import { REASONS_HEADER, WARNINGS_HEADER } from '../openrtb/select/headers.js';
import type { SelectOptions } from '../openrtb/select/question.js';
import { selectAndRewrite } from '../openrtb/select/rewrite.js';
import { selectImps } from '../openrtb/select/select.js';
import { DEFAULT_OPENRTB_SETTINGS } from '../openrtb/settings.js';
import { AMBIGUOUS } from '../openrtb/warnings.js';
import type { Fallback } from './fallback.js';
import type { Answered, LastChoices } from './last-choices.js';
import type { Reply } from './transport.js';
import type { OpenRtbSelection, Rewritten } from './types.js';

export function openRtbPath(
  { capacity, eligible, required, synced, explore }: SelectOptions,
  rewrite?: true,
): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries({ capacity, eligible, required, synced, explore, rewrite })) {
    if (Array.isArray(value) && value.some((id) => String(id).includes(','))) {
      throw invalid(
        'invalid_field',
        name,
        'an id with a comma',
        'ids without: a comma divides them in the query',
      );
    }
    if (value !== undefined) query.set(name, String(value));
  }
  return `/openrtb2/select?${query.toString()}`;
}

/** Each method gives the service's answer if there is a `reply`, and otherwise the fallback. */
export class OpenRtbAnswers {
  readonly #lastChoices: LastChoices;
  readonly #fallback: Fallback;
  /** The service's `--segment-by`, once a reply has named it. */
  #segmentBy = DEFAULT_OPENRTB_SETTINGS.segmentBy;

  constructor(lastChoices: LastChoices, fallback: Fallback) {
    this.#lastChoices = lastChoices;
    this.#fallback = fallback;
  }

  async selection(request: object, options: SelectOptions, reply?: Reply): Promise<OpenRtbAnswer> {
    if (!reply) {
      const read = this.#read(request);
      return asFallback(await selectImps(read, options, this.#fallback, DEFAULT_OPENRTB_SETTINGS));
    }
    const answer = reply.json as OpenRtbAnswer;
    this.#remember(request, options, reply, (_, index) => {
      const { bidders = [], reason = '', explored = [] } = answer.imp.at(index) ?? {};
      return { bidders, reason, hasExplored: explored.length > 0 };
    });
    return answer;
  }

  async rewritten(text: string, options: SelectOptions, reply?: Reply): Promise<Rewritten> {
    if (!reply) return this.#rewriteAlone(text, options);
    const reasons = listIn(reply, REASONS_HEADER);
    const explored = listIn(reply, EXPLORED_HEADER);
    const warnings = listIn(reply, WARNINGS_HEADER);
    let sent: BidRequest | undefined;
    this.#remember(reply.json, options, reply, ({ bidders, extKeys }, index) => {
      // A key of `imp.ext` that the service left in place may be no bidder. One that it removed is: it ranks last,
      // since a fallback can remove only the keys that it knows.
      const areBidders = extKeys.length > 0 && !warnings.includes(AMBIGUOUS);
      const passedOver = areBidders ? (sent ??= this.#read(parse(text))).imps[index]?.extKeys : [];
      // Where the header is missing, any answer may have explored.
      const hasExplored = options.explore !== false && explored[index] !== '0';
      return { bidders: areBidders ? extKeys : bidders, passedOver, reason: reasons[index], hasExplored };
    });
    const imp = (reply.json.imp as { id: string }[]).map(({ id }, index) => ({ id, reason: reasons[index] }));
    return { body: reply.text, selection: selectionOf(imp, options), warnings };
  }

  async #rewriteAlone(text: string, options: SelectOptions): Promise<Rewritten> {
    const read = this.#read(parse(text));
    // The service's market may know as bidders the keys that this client does not, so they are no reason to refuse.
    const request = hasExtKeys(read) ? { ...read, isPrebid: true } : read;
    const settings = DEFAULT_OPENRTB_SETTINGS;
    const { body, answer } = await selectAndRewrite(text, request, options, this.#fallback, settings);
    const { imp, warnings = [] } = asFallback(answer);
    const selection = selectionOf(imp, options);
    return { body, selection, warnings: [...new Set(warnings.map(({ code }) => code))] };
  }

  #remember(
    request: object,
    { required, synced }: SelectOptions,
    reply: Reply,
    answerOf: (imp: Imp, index: number) => Answered,
  ): void {
    const segmentBy = listIn(reply, SEGMENT_BY_HEADER);
    if (segmentBy.length > 0) this.#segmentBy = segmentFieldsIn(segmentBy);
    try {
      const { fields, imps } = this.#read(request);
      const contextOf = contextReader(fields, DEFAULT_OPENRTB_SETTINGS.features, synced);
      imps.forEach((imp, index) => {
        // A deal keeps bidders that would not be chosen on merit.
        if (imp.deals.length > 0) return;
        this.#lastChoices.remember(imp.segment, answerOf(imp, index), { ...contextOf(imp.fields), required });
      });
    } catch (error) {
      // A service of another release may read a request that this client cannot. Its answer stands.
      if (!(error instanceof BidsieveError)) throw error;
    }
  }

  #read(request: unknown): BidRequest {
    return readBidRequest(new Fields(request, ''), this.#segmentBy);
  }
}

/** What a report needs beside the rewritten request. */
function selectionOf(imps: OpenRtbSelection['imp'], { synced }: SelectOptions): OpenRtbSelection {
  return { imp: imps.map(({ id, reason }) => ({ id, reason })), ...(synced && { synced: [...synced] }) };
}

/** Only the service can tell that it has no data, or no rate for a currency, and which features it takes. */
function asFallback({ warnings = [], ...answer }: OpenRtbAnswer): OpenRtbAnswer {
  for (const one of answer.imp) {
    if (one.reason === 'no-data') one.reason = 'fallback';
    delete one.features;
  }
  const kept = warnings.filter(({ code }) => code !== 'unknown_currency');
  return kept.length > 0 ? { ...answer, warnings: kept } : answer;
}

const listIn = ({ headers }: Reply, name: string): string[] => headers[name]?.toString().split(',') ?? [];

function parse(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw notJsonText(text);
  }
}

export function notJsonText(body: unknown): BidsieveError {
  return invalid('invalid_json', 'body', quote(body), 'a bid request as JSON text');
}
