import { LRUCache } from 'lru-cache';
import { contextAt } from '../../learning/context/log-context.js';
import type { BidLog } from '../../learning/input/bid-log.js';
import type { Memory } from '../../learning/memory.js';
import { tableBytes, type SurvivalTable } from '../../market/table.js';
import type { Method } from '../../selection/schema.js';
import { select } from '../../selection/select.js';
import type { Auctioneer, Invitations } from '../auctioneer.js';
import type { ReplayAuction } from '../formats.js';
import { lastOf } from './policy.js';

/** Logs repeat a few contexts, sets of bidders and floors over and over, or else hardly at all. */
const REMEMBERED_TABLE_BYTES = 32 * 2 ** 20;
const REMEMBERED_ANSWER_BYTES = 16 * 2 ** 20;
const BYTES_AN_ANSWER = 160;

/** What `/select` answers with `explore: false` for one auction. */
export interface Answers {
  /** The bidders that it chose among. */
  readonly candidates: readonly number[];
  readonly byCapacity: readonly Record<'bidsieve' | 'fast', Invitations>[];
}

interface Requests {
  readonly auction: ReplayAuction;
  readonly capacities: readonly number[];
}

/** Answers from what `memory` holds. It remembers, so it must not outlive the next round of learning. */
export class Engine {
  readonly #auctioneer: Auctioneer;
  readonly #memory: Memory;
  readonly #requests: Requests;
  readonly #tables = new LRUCache<string, SurvivalTable>({
    maxSize: REMEMBERED_TABLE_BYTES,
    sizeCalculation: (table, key) => tableBytes(table) + key.length,
  });
  readonly #answers = new LRUCache<string, Answers>({
    maxSize: REMEMBERED_ANSWER_BYTES,
    sizeCalculation: ({ candidates, byCapacity }, key) =>
      byCapacity.reduce(
        (bytes, { bidsieve }) => bytes + 2 * (BYTES_AN_ANSWER + 8 * bidsieve.bidders.length),
        BYTES_AN_ANSWER + key.length + 8 * candidates.length,
      ),
  });
  readonly #keyOfListed = lastOf((listed: readonly number[] | undefined) => listed?.join() ?? '');
  readonly #numbersOf = lastOf((ids: readonly string[]) => ids.map((id) => this.#auctioneer.numberOf(id)));
  #last: { request: string; floor: number; listed: unknown; answers: Answers } | undefined;

  constructor(auctioneer: Auctioneer, memory: Memory, requests: Requests) {
    this.#auctioneer = auctioneer;
    this.#memory = memory;
    this.#requests = requests;
  }

  /** `auction` is the open one. */
  answer(auction: number): Answers {
    const { log, floor } = this.#auctioneer;
    const listed = log.asked === 'listed' ? this.#auctioneer.listed() : undefined;
    const request = requestKey(log, auction);
    const last = this.#last;
    if (last?.request === request && last.floor === floor && last.listed === listed) return last.answers;

    const key = `${request} ${floor} ${this.#keyOfListed(listed)}`;
    let answers = this.#answers.get(key);
    if (!answers) this.#answers.set(key, (answers = this.#select(this.#tableFor(request, auction), listed)));
    this.#last = { request, floor, listed, answers };
    return answers;
  }

  #tableFor(request: string, auction: number): SurvivalTable {
    const { log } = this.#auctioneer;
    let table = this.#tables.get(request);
    if (!table) {
      table = this.#memory.marketFor(log.segments[log.segmentOf[auction]], contextAt(log, auction))?.table;
      if (!table) throw new Error('the training part gave no market');
      this.#tables.set(request, table);
    }
    return table;
  }

  #select(table: SurvivalTable, listed: readonly number[] | undefined): Answers {
    const auctioneer = this.#auctioneer;
    const { auction, capacities } = this.#requests;
    const eligible = listed?.map((bidder) => auctioneer.log.bidders[bidder]);
    const answer = (capacity: number, method: Method): Invitations => {
      if (eligible?.length === 0) return { bidders: [], reserve: 0, predictedRevenue: 0 };
      const request = { capacity, auction, method, eligible, floor: auctioneer.floor };
      const { bidders, reserve = 0, expectedRevenue } = select(table, request);
      return {
        bidders: bidders.map((id) => auctioneer.numberOf(id)),
        reserve,
        predictedRevenue: expectedRevenue,
      };
    };
    return {
      candidates: listed ?? this.#numbersOf(table.ids),
      byCapacity: capacities.map((capacity) => ({
        bidsieve: answer(capacity, 'refined'),
        fast: answer(capacity, 'fast'),
      })),
    };
  }
}

/** The same for two auctions only if their segments, features and signals are. */
function requestKey({ segmentOf, rowStart, bidderOf, context }: BidLog, auction: number): string {
  let key = String(segmentOf[auction]);
  if (!context) return key;
  const { featureStart, valueOf, signals, knownSignalsOf, trueSignalsOf } = context;
  for (let i = featureStart[auction]; i < featureStart[auction + 1]; i++) key += `,${valueOf[i]}`;
  if (signals.length === 0) return key;
  key += `/${knownSignalsOf[auction]}`;
  for (let row = rowStart[auction]; row < rowStart[auction + 1]; row++) {
    if (trueSignalsOf[row] !== 0) key += `,${bidderOf[row]}:${trueSignalsOf[row]}`;
  }
  return key;
}
