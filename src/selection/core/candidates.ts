import { costs, rows } from '../../kernel/memory.js';
import { keyOf } from '../../market/ids.js';
import { MAX_BIDDERS } from '../../market/limits.js';
import { bidderIndex, type SurvivalTable } from '../../market/table.js';
import type { SelectionRequest } from '../schema.js';

const NONE: readonly string[] = [];

// For each bidder, where the caller named it: 1 + its place in `eligible`, −1 − its place in `required`, or 0.
const namedAt = new Int32Array(MAX_BIDDERS);
// Lists are gathered here and then copied. Growing each would leave three times its size as garbage, and in a
// large market the collections would reach the 99th percentile.
const gathered = Array.from({ length: MAX_BIDDERS }, () => 0);
/** How many of the kernel's costs may be other than 0. */
let costsWritten = 0;

/**
 * A request's ids and costs, resolved against a table. Costs go straight to the kernel's memory, so an
 * instance is valid only until the next is made.
 */
export class Candidates {
  readonly required: readonly number[];
  /** Those that may be chosen and need not be. */
  readonly optional: readonly number[];
  /** Ids that the table does not have, once each. */
  readonly unknownRequired: string[] = [];
  readonly unknownOptional: string[] = [];
  readonly #table: SurvivalTable;
  readonly #request: SelectionRequest;
  #unknownKeys: Set<string> | undefined;
  #unknownCosts: Map<string, number> | undefined;
  #spellingsInCosts: Map<number, string> | undefined;

  constructor(table: SurvivalTable, request: SelectionRequest) {
    this.#table = table;
    this.#request = request;
    namedAt.fill(0, 0, table.ids.length);
    this.#loadCosts();
    const { required, eligible } = request;
    this.required = required ? this.#resolve(required, -1, this.unknownRequired) : [];
    this.optional = eligible ? this.#resolve(eligible, 1, this.unknownOptional) : this.#unnamed();
  }

  #resolve(ids: readonly string[], sign: number, unknown: string[]): number[] {
    let count = 0;
    for (let place = 0; place < ids.length; place++) {
      const bidder = bidderIndex(this.#table, ids[place]);
      if (bidder < 0) this.#addUnknown(ids[place], unknown);
      else if (namedAt[bidder] === 0) {
        namedAt[bidder] = sign * (place + 1);
        gathered[count++] = bidder;
      }
    }
    return gathered.slice(0, count);
  }

  #unnamed(): number[] {
    let count = 0;
    for (let i = 0; i < this.#table.ids.length; i++) if (namedAt[i] === 0) gathered[count++] = i;
    return gathered.slice(0, count);
  }

  #addUnknown(id: string, unknown: string[]): void {
    const keys = (this.#unknownKeys ??= new Set());
    if (keys.size < keys.add(keyOf(id)).size) unknown.push(id);
  }

  #loadCosts(): void {
    const table = this.#table;
    const given = this.#request.costs;
    if (costsWritten > 0) costs.fill(0, 0, costsWritten);
    costsWritten = table.costs || given ? table.ids.length : 0;
    if (table.costs) costs.set(table.costs);
    if (!given) return;
    for (const id of Object.keys(given)) {
      const bidder = bidderIndex(table, id);
      if (bidder < 0) (this.#unknownCosts ??= new Map()).set(keyOf(id), given[id]);
      else {
        costs[bidder] = given[id];
        if (id !== table.ids[bidder]) (this.#spellingsInCosts ??= new Map()).set(bidder, id);
      }
    }
  }

  /** Whether any optional bidder has a cost. */
  get hasCosts(): boolean {
    return costsWritten > 0 && this.optional.some((bidder) => costs[bidder] > 0);
  }

  unknownCost(id: string): number {
    return this.#unknownCosts?.get(keyOf(id)) ?? 0;
  }

  /** The cost of calling these, and the unknown ids that are required. */
  totalCost(bidders: readonly number[]): number {
    let total = costOf(bidders);
    for (const id of this.unknownRequired) total += this.unknownCost(id);
    return total;
  }

  /** A bidder's id as the caller spelt it, if it did. */
  spelling(bidder: number): string {
    const { eligible = NONE, required = NONE } = this.#request;
    const at = namedAt[bidder];
    if (at !== 0) return at > 0 ? eligible[at - 1] : required[-at - 1];
    return this.#spellingsInCosts?.get(bidder) ?? this.#table.ids[bidder];
  }
}

export function costOf(bidders: readonly number[]): number {
  let total = 0;
  if (costsWritten > 0) for (let i = 0; i < bidders.length; i++) total += costs[bidders[i]];
  return total;
}

/** Lets the kernel's walks take these bidders of `table`, and no others. */
export function allowOnly(table: SurvivalTable, bidders: readonly number[]): void {
  const rowBytes = 8 * table.classes.length * table.stride;
  rows.fill(0, 0, table.ids.length);
  for (let i = 0; i < bidders.length; i++) rows[bidders[i]] = (bidders[i] + 1) * rowBytes;
}
