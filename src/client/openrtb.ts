// The client's side of /openrtb2/select: its query, what is kept of each answer, and the answer without it.
import { BidsieveError, invalid, quote } from '../errors.js';
import { Fields } from '../openrtb/request/fields.js';
import { readBidRequest, type BidRequest, type Imp } from '../openrtb/request/request.js';
import type { ImpAnswer, OpenRtbAnswer } from '../openrtb/schema.js';
import { EXPLORED_HEADER, SEGMENT_BY_HEADER, segmentFieldsIn } from '../openrtb/select/fallback-headers.js';
import { REASONS_HEADER, WARNINGS_HEADER } from '../openrtb/select/headers.js';
import { selectAndRewrite } from '../openrtb/select/rewrite.js';
import { selectImps, type SelectOptions } from '../openrtb/select/select.js';
import { DEFAULT_OPENRTB_SETTINGS } from '../openrtb/settings.js';
import type { Fallback } from './fallback.js';
import type { Answered, LastChoices } from './last-choices.js';
import type { Reply } from './transport.js';
import type { Rewritten } from './types.js';

export function openRtbPath(
  { capacity, eligible, required, explore }: SelectOptions,
  rewrite?: true,
): string {
  const query = new URLSearchParams();
  for (const [name, value] of Object.entries({ capacity, eligible, required, explore, rewrite })) {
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
      const { id, imp } = await selectImps(read, options, this.#fallback, DEFAULT_OPENRTB_SETTINGS);
      return { id, imp: imp.map((one) => ({ ...one, reason: ownReason(one) })) };
    }
    const answer = reply.json as OpenRtbAnswer;
    this.#remember(request, options, reply, (_, index) => {
      const { bidders = [], reason = '', explored = [] } = answer.imp.at(index) ?? {};
      return { bidders, reason, hasExplored: explored.length > 0 };
    });
    return answer;
  }

  async rewritten(text: string, options: SelectOptions, reply?: Reply): Promise<Rewritten> {
    if (!reply) {
      const read = this.#read(parse(text));
      const settings = DEFAULT_OPENRTB_SETTINGS;
      const { body, answer } = await selectAndRewrite(text, read, options, this.#fallback, settings);
      const imp = answer.imp.map((one) => ({ id: one.id, reason: ownReason(one) }));
      return { body, selection: { imp }, warnings: [] };
    }
    const reasons = listIn(reply, REASONS_HEADER);
    const explored = listIn(reply, EXPLORED_HEADER);
    this.#remember(reply.json, options, reply, ({ bidders }, index) => ({
      bidders,
      reason: reasons[index],
      // Where the header is missing, any answer may have explored.
      hasExplored: options.explore !== false && explored[index] !== '0',
    }));
    const imp = (reply.json.imp as { id: string }[]).map(({ id }, index) => ({ id, reason: reasons[index] }));
    return { body: reply.text, selection: { imp }, warnings: listIn(reply, WARNINGS_HEADER) };
  }

  #remember(
    request: object,
    { required }: SelectOptions,
    reply: Reply,
    answerOf: (imp: Imp, index: number) => Answered,
  ): void {
    const segmentBy = listIn(reply, SEGMENT_BY_HEADER);
    if (segmentBy.length > 0) this.#segmentBy = segmentFieldsIn(segmentBy);
    try {
      this.#read(request).imps.forEach((imp, index) => {
        // A deal keeps bidders that would not be chosen on merit.
        if (imp.deals.length === 0) this.#lastChoices.remember(imp.segment, answerOf(imp, index), required);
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

/** Only the service can tell that it has no data. */
const ownReason = ({ reason }: ImpAnswer): string => (reason === 'no-data' ? 'fallback' : reason);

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
