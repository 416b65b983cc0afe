import { BidsieveError, invalid, quote } from '../errors.js';
import type { RequestContext } from '../learning/context/schema.js';
import type { ObservedAuction, ReportedAuction } from '../learning/input/observation.js';
import { ROOT_SEGMENT } from '../market/ids.js';
import { isObject } from '../openrtb/request/fields.js';
import type { OpenRtbAnswer, OpenRtbReceipt } from '../openrtb/schema.js';
import type { RevenueAnswer, RevenueBody, SelectAnswer, SelectBody } from '../service/schema.js';
import { Breaker } from './breaker.js';
import { Delivery } from './delivery.js';
import { Fallback, type FallbackAnswer } from './fallback.js';
import { LastChoices } from './last-choices.js';
import { notJsonText, OpenRtbAnswers, openRtbPath } from './openrtb.js';
import { duration, guarded } from './options.js';
import { jsonOf, Transport, UnavailableError, type Reply } from './transport.js';
import type { ClientOptions, OpenRtbOptions, OpenRtbOutcome, ReportOptions, Rewritten } from './types.js';

export { BidsieveError };
export type * from './types.js';
export type { FallbackAnswer, ObservedAuction, OpenRtbAnswer, OpenRtbReceipt, RequestContext };
export type { RevenueAnswer, RevenueBody, SelectAnswer, SelectBody };

/** Tells the service's answers from whatever else may reply at its address. */
type Shape = (json: Reply['json']) => boolean;
const hasBidders: Shape = ({ bidders }) =>
  Array.isArray(bidders) && bidders.every((id) => typeof id === 'string');
const hasImps: Shape = ({ imp }) => Array.isArray(imp) && imp.every(isObject);
const hasImpAnswers: Shape = (json) => hasImps(json) && (json.imp as Reply['json'][]).every(hasBidders);

/**
 * Calls the service. The three calls of the auction path settle by their deadline: when the service is down, slow
 * or overloaded they answer by themselves, with the reason `fallback`. A request that it refuses is a mistake of
 * the caller's, and rejects with a `BidsieveError`.
 */
export class BidsieveClient {
  readonly #timeoutMs: number;
  readonly #reportTimeoutMs: number;
  readonly #onFallback: (cause: BidsieveError) => void;
  // Two pools, so that an auction never queues behind a report that waits for the disk.
  readonly #auctions: Transport;
  readonly #reports: Transport;
  readonly #delivery: Delivery;
  readonly #breaker = new Breaker();
  readonly #lastChoices = new LastChoices();
  readonly #fallback = new Fallback(this.#lastChoices, Math.random);
  readonly #openRtb = new OpenRtbAnswers(this.#lastChoices, this.#fallback);

  constructor({
    url,
    token,
    timeoutMs = 20,
    reportTimeoutMs = 10_000,
    retries = 5,
    onFallback,
  }: ClientOptions) {
    if (!Number.isInteger(retries) || retries < 0) {
      throw invalid('invalid_setting', 'retries', quote(retries), 'an integer of at least 0');
    }
    this.#timeoutMs = duration('timeoutMs', timeoutMs);
    this.#reportTimeoutMs = duration('reportTimeoutMs', reportTimeoutMs);
    this.#onFallback = guarded('onFallback', onFallback);
    this.#auctions = new Transport(url, token);
    this.#reports = new Transport(url, token);
    this.#delivery = new Delivery(this.#reports, retries, Math.random);
  }

  /**
   * Opens a connection and has the service load these segments, which would take the first auction past its deadline.
   * Resolves to whether the service answered. The client is usable either way.
   */
  async connect(segments: readonly string[] = []): Promise<boolean> {
    for (const segment of segments.length > 0 ? segments : [ROOT_SEGMENT]) {
      // A real selection, since both sides compile its code on first use.
      const body = jsonOf({ segment, capacity: 1, explore: false });
      try {
        await this.#auctions.post({ path: '/select', body, timeoutMs: this.#reportTimeoutMs });
      } catch (error) {
        if (error instanceof UnavailableError) return false;
        if ((error as BidsieveError).code !== 'segment_not_found') throw error;
      }
    }
    return true;
  }

  /** `POST /select`. Give `eligible`, so that a fallback always has bidders to choose from. */
  async select(
    request: SelectBody,
    options: { timeoutMs?: number } = {},
  ): Promise<SelectAnswer | FallbackAnswer> {
    const reply = await this.#query('/select', jsonOf(request), hasBidders, options.timeoutMs);
    if (!reply) return this.#fallback.select(request);
    const answer = reply.json as SelectAnswer;
    const { segment = ROOT_SEGMENT, market } = request;
    const { bidders, reason, explored = [] } = answer;
    if (!market)
      this.#lastChoices.remember(segment, { bidders, reason, hasExplored: explored.length > 0 }, request);
    return answer;
  }

  /** `POST /openrtb2/select`. A fallback keeps the same rules for deals and floors. */
  async selectOpenRtb(request: object, options: OpenRtbOptions = {}): Promise<OpenRtbAnswer> {
    const reply = await this.#query(openRtbPath(options), jsonOf(request), hasImpAnswers, options.timeoutMs);
    return this.#openRtb.selection(request, options, reply);
  }

  /** `POST /openrtb2/select?rewrite=true`. It takes and gives text, so that large integers stay as they are. */
  async rewriteOpenRtb(request: string, options: OpenRtbOptions = {}): Promise<Rewritten> {
    if (typeof request !== 'string') throw notJsonText(request);
    const text = request.replace(/^\uFEFF/, '');
    const reply = await this.#query(openRtbPath(options, true), text, hasImps, options.timeoutMs);
    return this.#openRtb.rewritten(text, options, reply);
  }

  /** `POST /observations`. Resolves once the batch is durable, and rejects when the retries are spent. */
  async observe(
    auctions: readonly ReportedAuction[],
    options?: ReportOptions,
  ): Promise<{ accepted: number }> {
    return this.#report('/observations', { auctions }, options);
  }

  /** `POST /openrtb2/observations`, retried like `observe`. */
  async observeOpenRtb(outcome: OpenRtbOutcome, options?: ReportOptions): Promise<OpenRtbReceipt> {
    return this.#report('/openrtb2/observations', outcome, options);
  }

  /** `POST /revenue`. It has no fallback. */
  async revenue(request: RevenueBody): Promise<RevenueAnswer> {
    const call = { path: '/revenue', body: jsonOf(request), timeoutMs: this.#reportTimeoutMs };
    return (await this.#reports.post(call)).json as RevenueAnswer;
  }

  /** Waits for the reports that are on their way, and closes the connections. */
  async close(): Promise<void> {
    await this.#delivery.settled();
    this.#auctions.close();
    this.#reports.close();
  }

  /** The service's reply, or undefined when it is time to fall back. */
  async #query(
    path: string,
    body: string,
    isAnswer: Shape,
    timeoutMs = this.#timeoutMs,
  ): Promise<Reply | undefined> {
    const call = { path, body, timeoutMs: duration('timeoutMs', timeoutMs) };
    const outcome = await this.#breaker.run(async () => {
      const reply = await this.#auctions.post(call);
      if (isAnswer(reply.json)) return reply;
      throw new UnavailableError('unavailable', `the answer is not one of bidsieve's: ${quote(reply.text)}`);
    });
    if (!(outcome instanceof UnavailableError)) return outcome;
    this.#onFallback(outcome);
    return undefined;
  }

  async #report(path: string, report: object, options: ReportOptions = {}): Promise<OpenRtbReceipt> {
    const call = { path, body: jsonOf(report), timeoutMs: this.#reportTimeoutMs };
    return (await this.#delivery.send(call, options.idempotencyKey)).json as OpenRtbReceipt;
  }
}
