// A request's table needs rows only for the bidders that the request names.
import { MAX_BIDDERS } from '../../market/limits.js';
import { bidderIndex, type Roster } from '../../market/table.js';

/** Some of a roster's bidders, as the roster of a draft. Like the draft, it lasts until the next is made. */
export interface Named extends Roster {
  /** The index of each in the whole roster. */
  readonly bidders: readonly number[];
}

/** By index in the whole roster: 1 + its index among the named, or 0. */
const places = new Int32Array(MAX_BIDDERS);

/** The bidders of `roster` that are in either list, or all of them without `ids`. */
export function namedIn(roster: Roster, ids?: readonly string[], required: readonly string[] = []): Named {
  if (!ids)
    return { ids: roster.ids, indexes: roster.indexes, costs: roster.costs, bidders: [...roster.ids.keys()] };
  const { indexes } = roster;
  const bidders: number[] = [];
  const own: string[] = [];
  places.fill(0, 0, roster.ids.length);
  for (let i = 0; i < required.length + ids.length; i++) {
    const id = i < required.length ? required[i] : ids[i - required.length];
    const bidder = bidderIndex(roster, id);
    if (bidder < 0 || places[bidder] !== 0) continue;
    places[bidder] = bidders.push(bidder);
    own.push(id);
  }
  const { costs } = roster;
  return {
    ids: own,
    indexes: new NamedIndexes(indexes, own),
    costs: costs && Float64Array.from(bidders, (bidder) => costs[bidder]),
    bidders,
  };
}

/** Those of `named` at these places. `roster` has no costs. */
export function namedAmong({ indexes }: Roster, named: Named, kept: readonly number[]): Named {
  for (let i = 0; i < named.bidders.length; i++) places[named.bidders[i]] = 0;
  const bidders: number[] = [];
  const ids: string[] = [];
  for (let i = 0; i < kept.length; i++) {
    places[named.bidders[kept[i]]] = bidders.push(named.bidders[kept[i]]);
    ids.push(named.ids[kept[i]]);
  }
  return { ids, indexes: new NamedIndexes(indexes, ids), costs: undefined, bidders };
}

class NamedIndexes {
  readonly #whole: Roster['indexes'];
  readonly #ids: readonly string[];
  #next = 0;

  constructor(whole: Roster['indexes'], ids: readonly string[]) {
    this.#whole = whole;
    this.#ids = ids;
  }

  get(id: string): number | undefined {
    // Selection asks for the very ids that were named, in their order, which saves looking each up twice.
    if (this.#next < this.#ids.length && this.#ids[this.#next] === id) return this.#next++;
    const bidder = this.#whole.get(id);
    return bidder !== undefined && places[bidder] > 0 ? places[bidder] - 1 : undefined;
  }
}
