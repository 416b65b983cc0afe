import { foldCase, keyOf, plainSpelling } from '../../market/ids.js';

/** A log holds this many signals, one for each bit of an entry. Further ones are left out. */
export const MAX_LOG_SIGNALS = 16;

export interface FeatureValue {
  readonly name: string;
  readonly value: string;
}

/** The features and signals of a log's auctions, in columns. */
export interface LogContext {
  /** Distinct by `keyOf` of name and value. No value is empty. */
  readonly values: readonly FeatureValue[];
  /** Auction `a` has the features from `featureStart[a]` up to `featureStart[a + 1]`, at most one a name. */
  readonly featureStart: Uint32Array;
  /** One entry a feature of an auction: an index into `values`. */
  readonly valueOf: Uint32Array;
  /** Distinct by `keyOf`. */
  readonly signals: readonly string[];
  /** One entry an auction: bit `s` says that signal `s` is known. Empty when there are no signals. */
  readonly knownSignalsOf: Uint16Array;
  /** One entry a row: bit `s` says that signal `s` is true for its bidder. Empty when there are no signals. */
  readonly trueSignalsOf: Uint16Array;
}

/** Auctions in time order, held in columns so that millions of bids take little memory. */
export interface BidLog {
  /** Distinct by `keyOf`. So are `segments`. */
  readonly bidders: readonly string[];
  readonly segments: readonly string[];
  /** One entry an auction: its most specific segment, as an index into `segments`. */
  readonly segmentOf: Uint32Array;
  /** One entry an auction: the floor that bidders faced, 0 for none. */
  readonly floorOf: Float64Array;
  /** Auction `a` has the rows from `rowStart[a]` up to `rowStart[a + 1]`, at most one a bidder. */
  readonly rowStart: Uint32Array;
  /** One entry a row: an index into `bidders`. */
  readonly bidderOf: Uint32Array;
  /** One entry a row: the bid, or 0 for a bidder that was invited and did not bid. */
  readonly priceOf: Float64Array;
  /**
   * One entry a row: the bidder's highest bid that could sell. Only a log with bids that lost to a floor of their
   * own has it. Such a bid is still what the bidder would pay, so it is in `priceOf`.
   */
  readonly saleOf?: Float64Array;
  /** One entry a row: 1 if its bidder did not answer in time. Absent when none timed out. */
  readonly timedOutOf?: Uint8Array;
  /** Who was invited: the bidders with a row in the auction, or everyone, in a log that holds only bids. */
  readonly asked: 'listed' | 'everyone';
  /** Absent when no auction has a feature or a signal. */
  readonly context?: LogContext;
}

/** Numbers ids in order of first sight, by `keyOf`. Each keeps its first spelling, unless a plainer one comes. */
export class IdNumbering {
  readonly ids: string[];
  readonly #byKey = new Map<string, number>();
  /** Spares a spelling that has been seen the making of its key. */
  readonly #bySpelling = new Map<string, number>();

  /** Each of `known` keeps its number, even where stored evidence has one name in two Unicode spellings. */
  constructor(known: readonly string[] = []) {
    this.ids = [...known];
    known.forEach((id, number) => this.#byKey.set(keyOf(id), number));
    known.forEach((id, number) => this.#byKey.set(foldCase(id), number));
  }

  numberOf(id: string): number {
    return this.#bySpelling.get(id) ?? this.#numberAnew(id);
  }

  #numberAnew(id: string): number {
    let number = this.#byKey.get(foldCase(id)) ?? this.#byKey.get(keyOf(id));
    if (number === undefined) {
      number = this.ids.push(id) - 1;
      this.#byKey.set(keyOf(id), number);
    } else if (id !== this.ids[number] && !isPlain(this.ids[number]) && isPlain(id)) {
      this.ids[number] = id;
    }
    this.#bySpelling.set(id, number);
    return number;
  }
}

const isPlain = (id: string): boolean => id === plainSpelling(id);
