import { draftTable, isRecipe, type ShapedRecipe } from '../../learning/markets/recipe.js';
import { canShortlist, selectOnShortlist, SHORTLIST_MICROSECONDS } from '../../learning/markets/shortlist.js';
import { foldCase, ROOT_SEGMENT } from '../../market/ids.js';
import type { SurvivalTable } from '../../market/table.js';
import type { Random } from '../../random.js';
import { checkRequest } from '../../selection/core/request.js';
import { revenue } from '../../selection/revenue.js';
import { DEFAULT_TIME_LIMIT_MS } from '../../selection/schema.js';
import { revenueWork } from '../../selection/work/estimate.js';
import { aliasesOf } from '../../store/segments/aliases.js';
import type { TableCache } from '../../store/segments/table-cache.js';
import type { RequestMarkets, UsedMarket } from '../markets/request-markets.js';
import type { Metrics } from '../metrics/metrics.js';
import type { RevenueAnswer, RevenueBody, SelectAnswer, SelectBody } from '../schema.js';
import type { Settings } from '../settings.js';
import type { WithMarketSource } from '../workers/jobs.js';
import { runOn, type Pools, type Subject } from '../workers/pools.js';
import { monotonicMs, stopOnHangUp, type Caller } from '../workers/stopping.js';
import { NoThreadInTime } from '../workers/thread-pool.js';
import { answerNoData, answerSelect, answerWith, type Plan } from './answers.js';
import { Rotation } from './rotation.js';
import { inline, noMarket, quickTable, subjectOf, type Source } from './sources.js';
import { answerWork, microsecondsOf, Pacer, QUICK_MICROSECONDS } from './work.js';

type SelectInput = WithMarketSource<SelectBody>;
type RevenueInput = WithMarketSource<RevenueBody>;

/** A worker thread is given the table, and so needs none of what led to it. */
const NO_MARKET = { market: undefined, features: undefined, bidderSignals: undefined };

/** An answer, or its JSON text where a worker thread made it. Only a wait makes it a promise. */
export type Answered<Answer> = Answer | Promise<Answer | string>;

export interface SelectorParts {
  readonly tables: TableCache;
  readonly requests: RequestMarkets;
  readonly pools: Pools;
  readonly metrics: Metrics;
  readonly settings: Pick<Settings, 'exploreRate' | 'holdoutRate'>;
  readonly random: Random;
}

/** The whole of /select and /revenue, without HTTP. Requests must have passed their schemas. */
export class Selector {
  readonly #parts: SelectorParts;
  readonly #rotation: Rotation;
  readonly #pacer = new Pacer();

  constructor(parts: SelectorParts) {
    this.#parts = parts;
    this.#rotation = new Rotation(parts.random);
  }

  /** For the imps of a bid request, of which many may be asked for at once. */
  select(request: SelectBody): SelectAnswer | Promise<SelectAnswer> {
    const answered = this.answerSelect(request, undefined, this.#pacer);
    if (!(answered instanceof Promise)) return answered;
    return answered.then((answer) =>
      typeof answer === 'string' ? (JSON.parse(answer) as SelectAnswer) : answer,
    );
  }

  answerSelect(request: SelectInput, caller?: Caller, pacer?: Pacer): Answered<SelectAnswer> {
    return this.prepareSelect(request, caller, pacer)();
  }

  /** Finds the market, and gives the step that selects from it. Each is quicker when a round takes it together. */
  prepareSelect(request: SelectInput, caller?: Caller, pacer?: Pacer): () => Answered<SelectAnswer> {
    const { market } = request;
    if (market !== undefined)
      return () => this.#selectFrom(inline(market, request), request, undefined, caller, pacer);
    const found = this.#parts.requests.find(request);
    const selectIn = (used: UsedMarket | undefined): Answered<SelectAnswer> =>
      this.#selectIn(used, request, caller, pacer);
    return () => (found instanceof Promise ? found.then(selectIn) : selectIn(found));
  }

  answerRevenue(request: RevenueInput): Answered<RevenueAnswer> {
    if (request.market !== undefined)
      return this.#revenueFrom(inline(request.market, request), request, undefined);
    const answer = (market: UsedMarket | undefined): Answered<RevenueAnswer> => {
      if (!market) throw noMarket(request.segment, 'or give `market` inline');
      return this.#revenueFrom(market.source, request, market);
    };
    const found = this.#parts.requests.find(request);
    return found instanceof Promise ? found.then(answer) : answer(found);
  }

  /** The bidders of the market that a segment falls back to. None, if there is no such market. */
  biddersOf(segment: string): Promise<readonly string[]> {
    return this.#parts.requests.biddersOf(segment);
  }

  async isStoredAsSpelt(segment: string): Promise<boolean> {
    const found = await this.#parts.tables.resolve(segment);
    return found?.source === 'stored' && aliasesOf(foldCase(found.id)).length > 0;
  }

  #selectIn(
    market: UsedMarket | undefined,
    request: SelectInput,
    caller?: Caller,
    pacer?: Pacer,
  ): Answered<SelectAnswer> {
    if (!market) return this.#noData(request);
    this.#parts.metrics.usedTable(market.segment);
    return this.#selectFrom(market.source, request, market, caller, pacer);
  }

  #noData(request: SelectInput): SelectAnswer {
    checkRequest(request);
    const { segment = ROOT_SEGMENT, eligible, required = [], capacity = Infinity } = request;
    if (!eligible) throw noMarket(segment, 'or give `eligible`, whose bidders will take turns');
    this.#parts.metrics.selected('no-data', false);
    return answerNoData(this.#rotation.next(segment, eligible, required, capacity), request);
  }

  #selectFrom(
    source: Source,
    request: SelectInput,
    market: UsedMarket | undefined,
    caller?: Caller,
    pacer?: Pacer,
  ): Answered<SelectAnswer> {
    const { settings, random } = this.#parts;
    const mayVary = request.explore !== false;
    const isHeldOut = mayVary && settings.holdoutRate > 0 && random() < settings.holdoutRate;
    const explores = mayVary && !isHeldOut && market?.knowledgeFor && random() < settings.exploreRate;
    if (market && !isHeldOut && canShortlist(source, request)) {
      const turn = pacer?.turnFor(SHORTLIST_MICROSECONDS);
      const answer = (): SelectAnswer => this.#selectShortlisted(source, request, market, Boolean(explores));
      return turn ? turn.then(answer) : answer();
    }
    const planFor = (subject: Subject): Plan => ({
      segment: market?.segment.id,
      isHeldOut,
      knowledge: explores && 'ids' in subject ? market.knowledgeFor?.(subject.ids) : undefined,
    });

    const isSearch = request.method === 'exact' && !isHeldOut;
    const table = isSearch ? undefined : quickTable(source, request.eligible, request.required);
    if (table) {
      const plan = planFor(table);
      const microseconds = microsecondsOf(answerWork(table, request, plan), !market || isRecipe(source));
      if (microseconds <= QUICK_MICROSECONDS) {
        const turn = pacer?.turnFor(microseconds);
        if (!turn) return this.#selectHere(table, request, plan);
        // Other requests will have made their drafts by then.
        const again = (): SurvivalTable =>
          isRecipe(source) ? draftTable(source, request.eligible, request.required) : table;
        return turn.then(() => this.#selectHere(again(), request, plan));
      }
    }
    return subjectOf(source, this.#parts.pools).then((subject) =>
      this.#selectInWorker(subject, request, planFor(subject), isSearch, caller),
    );
  }

  #selectShortlisted(
    recipe: ShapedRecipe,
    request: SelectInput,
    market: UsedMarket,
    explores: boolean,
  ): SelectAnswer {
    const best = selectOnShortlist(recipe, request);
    const table = explores ? draftTable(recipe, request.eligible, request.required) : undefined;
    const knowledge = table && market.knowledgeFor?.(table.ids);
    const exploring = table && knowledge && { table, knowledge, request, random: this.#parts.random };
    return this.#counted(answerWith(best, market.segment.id, exploring));
  }

  #selectHere(table: SurvivalTable, request: SelectInput, plan: Plan): SelectAnswer {
    return this.#counted(answerSelect(table, request, plan, this.#parts.random));
  }

  #counted(answer: SelectAnswer): SelectAnswer {
    this.#parts.metrics.selected(answer.reason, answer.explored.length > 0);
    return answer;
  }

  async #selectInWorker(
    subject: Subject,
    input: SelectInput,
    plan: Plan,
    isSearch: boolean,
    caller?: Caller,
  ): Promise<string> {
    checkRequest(input);
    const { pools, random, metrics } = this.#parts;
    const { auctions, searches } = pools;
    const request = { ...input, ...NO_MARKET };
    const seed = Math.floor(random() * 2 ** 32);
    const { timeLimitMs = DEFAULT_TIME_LIMIT_MS } = input;
    const stop = isSearch && caller ? stopOnHangUp(caller) : undefined;
    const job = { request, plan, seed, deadline: monotonicMs() + timeLimitMs, stop };

    const run = isSearch
      ? runOn(searches, 'select', subject, job, timeLimitMs)
      : runOn(auctions, 'select', subject, job);
    const { json, reason, hasExplored } = await run.catch((error: unknown) => {
      if (!(error instanceof NoThreadInTime)) throw error;
      // Its time ran out in the queue. With none left, a search returns its starting point and bound.
      return runOn(auctions, 'select', subject, job);
    });
    metrics.selected(reason, hasExplored);
    return json;
  }

  #revenueFrom(source: Source, input: RevenueInput, market: UsedMarket | undefined): Answered<RevenueAnswer> {
    const segment = market?.segment.id;
    const table = quickTable(source, input.bidders);
    if (table) {
      const work = revenueWork(table, input, input.bidders.length);
      if (microsecondsOf(work, !market || isRecipe(source)) <= QUICK_MICROSECONDS)
        return { ...revenue(table, input), segment };
    }
    const request = { ...input, ...NO_MARKET };
    return subjectOf(source, this.#parts.pools).then((subject) =>
      runOn(this.#parts.pools.auctions, 'revenue', subject, { request, segment }),
    );
  }
}
