import type { BidsieveError } from '../errors.js';
import type { SelectOptions } from '../openrtb/select/question.js';

export interface ClientOptions {
  /** Where the service is, such as `http://127.0.0.1:3000`. */
  url: string;
  token?: string;
  /** How long an auction waits for an answer before it falls back. Default: 20. */
  timeoutMs?: number;
  /** How long each try of a report, or a call of `connect` or `revenue`, may take. Default: 10,000. */
  reportTimeoutMs?: number;
  /** How often a report is sent again when the service is unavailable. Default: 5. */
  retries?: number;
  /**
   * Called for each fallback, with its cause: the code is `timeout`, `unreachable` or `unavailable`.
   * If it throws, the auction goes on, and the process gets one warning.
   */
  onFallback?: (cause: BidsieveError) => void;
}

export interface OpenRtbOptions extends SelectOptions {
  /** Replaces the client's deadline for this call. */
  timeoutMs?: number;
}

export interface ReportOptions {
  /** Your own key, of any text, to send a report again after this client has given up. Default: a new one. */
  idempotencyKey?: string;
}

/** Why each imp got its bidders. An `OpenRtbAnswer` is one. */
export interface OpenRtbSelection {
  imp: { id: string; reason: string; bidders?: string[] }[];
  synced?: string[];
}

export interface OpenRtbOutcome {
  /** The request as it was forwarded. */
  request: object;
  /** One bid response for all bidders, as Prebid Server gives it, or null for no bid. Give this or `responses`. */
  response?: object | null;
  /** Each bidder that was called, with its own bid response, or null or 204 for no bid. */
  responses?: readonly { bidder: string; response: object | null | 204 }[];
  selection?: OpenRtbSelection;
  /** The bidders that have an id for the user. Default: those of `selection`. */
  synced?: readonly string[];
}

export interface Rewritten {
  /** The bid request as JSON text, ready to forward. */
  body: string;
  /** To pass on to `observeOpenRtb`. */
  selection: OpenRtbSelection;
  /** The codes of any warnings. */
  warnings: string[];
}
