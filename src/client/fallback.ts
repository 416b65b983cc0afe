import { traitsOf } from '../auctions/catalog.js';
import { invalid, quote } from '../errors.js';
import { distinct, keyOf, ROOT_SEGMENT } from '../market/ids.js';
import type { Random } from '../random.js';
import type { SelectBody } from '../service/schema.js';
import type { LastChoices } from './last-choices.js';

/** What the client answers by itself. It has no revenue figures, because nothing was computed. */
export interface FallbackAnswer {
  reason: 'fallback';
  bidders: string[];
  /** The request's `reserve` or `floor`, else 0. */
  reserve: number;
  /** For `sequential-price` and `myerson`: each bidder at that price. */
  offers?: { bidder: string; price: number }[];
  explored: string[];
}

/** Chooses without the service: the required, then those that it chose for such requests, then others at random. */
export class Fallback {
  readonly #lastChoices: LastChoices;
  readonly #random: Random;

  constructor(lastChoices: LastChoices, random: Random) {
    this.#lastChoices = lastChoices;
    this.#random = random;
  }

  biddersOf(segment: string): readonly string[] {
    return this.#lastChoices.of(segment);
  }

  select(request: SelectBody): FallbackAnswer {
    const { segment = ROOT_SEGMENT, market, capacity, auction } = request;
    const required = distinct(request.required ?? []);
    if (capacity !== undefined && !(Number.isInteger(capacity) && capacity >= Math.max(1, required.length))) {
      const expected = `an integer of at least ${Math.max(1, required.length)}, to fit any required bidders`;
      throw invalid('invalid_field', 'capacity', quote(capacity), expected);
    }

    const remembered = market ? [] : this.#lastChoices.ranked(segment, request, request.eligible);
    const eligible =
      request.eligible ??
      market?.bidders.map(({ id }) => id) ??
      remembered.slice(0, capacity ?? this.biddersOf(segment).length);
    const spelling = new Map(eligible.map((id) => [keyOf(id), id]));
    const proven = remembered.flatMap((id) => spelling.get(keyOf(id)) ?? []);
    const bidders = distinct([...required, ...proven, ...this.#shuffled(eligible)]).slice(0, capacity);

    const reserve = request.reserve ?? request.floor ?? 0;
    const answer: FallbackAnswer = { reason: 'fallback', bidders, reserve, explored: [] };
    if (!traitsOf(auction).takesReserve) {
      answer.offers = bidders.map((bidder) => ({ bidder, price: reserve }));
    }
    return answer;
  }

  #shuffled(ids: readonly string[]): string[] {
    const order = [...ids];
    for (let i = order.length - 1; i > 0; i--) {
      const j = Math.floor(this.#random() * (i + 1));
      [order[i], order[j]] = [order[j], order[i]];
    }
    return order;
  }
}
