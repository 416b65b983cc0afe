// Which work may run on the event loop, and how much of it in one turn.
import { setImmediate } from 'node:timers/promises';
import type { SurvivalTable } from '../../market/table.js';
import type { SelectionRequest } from '../../selection/schema.js';
import { revenueWork, selectWork } from '../../selection/work/estimate.js';
import type { Work } from '../../selection/work/size.js';
import type { Plan } from './answers.js';

/** Longer work goes to a worker thread. */
export const QUICK_MICROSECONDS = 2_000;
/** The first request of a kind to meet a table may take this many times as long. The next ones gain by it. */
export const FIRST_USE_ALLOWANCE = 4;
/** Drawing and sorting a wait for each candidate. */
const EXPLORED_CANDIDATE = 0.5;

/** One figure to hold against `QUICK_MICROSECONDS`. An inline market is always met for the first time. */
export function microsecondsOf({ each, first }: Work, isInline = false): number {
  return isInline ? each + first : Math.max(each, (each + first) / FIRST_USE_ALLOWANCE);
}

/** The work of `answerSelect`. */
export function answerWork(table: SurvivalTable, request: SelectionRequest, plan: Plan): Work {
  const { isHeldOut, knowledge } = plan;
  const work = selectWork(table, isHeldOut ? { ...request, capacity: undefined, method: 'fast' } : request);
  if (!isHeldOut && !knowledge) return work;

  // Either prices a second set of bidders.
  const candidates = (request.eligible ?? table.ids).length + (request.required?.length ?? 0);
  if (isHeldOut) return { each: 2 * work.each, first: work.first };
  const pricing = revenueWork(table, request, Math.min(candidates, request.capacity ?? Infinity));
  return { each: work.each + pricing.each + EXPLORED_CANDIDATE * candidates, first: work.first };
}

/**
 * Spreads the selections that are asked for in one go, as a bid request's imps are, over turns of the event loop.
 * Each go has its own count, so a long request holds up only itself.
 */
export class Pacer {
  #microseconds = 0;
  #turn: Promise<void> | undefined;
  readonly #reset = (): void => {
    this.#microseconds = 0;
    this.#turn = undefined;
  };
  // A tick that a microtask asks for comes after every microtask, and so after the last imp of this go.
  readonly #resetAfterThisGo = (): void => process.nextTick(this.#reset);

  /** The turn in which to do this much work, or undefined for the present one. */
  turnFor(microseconds: number): Promise<void> | undefined {
    if (this.#microseconds === 0) queueMicrotask(this.#resetAfterThisGo);
    this.#microseconds += microseconds;
    if (this.#microseconds > QUICK_MICROSECONDS) {
      this.#microseconds = microseconds;
      this.#turn = this.#turn ? this.#turn.then(() => setImmediate()) : setImmediate();
    }
    return this.#turn;
  }
}
