import { workerData } from 'piscina';
import { messageOf } from '../../store/errors.js';
import type { KeyValue } from '../../store/kv/key-value.js';
import { connect, type StoreLocation } from '../../store/open.js';
import { isStoreError, pausesFitting } from './attempts.js';
import { Fitter, type RoundOrder, type RoundResult } from './fitter.js';
import type { Learner } from './learner.js';

export interface FitterData {
  readonly location: StoreLocation;
  /** The name under which the event loop renews the thread's lease and its claim. */
  readonly owner: string;
}

/** `ready` does nothing, and so returns once the thread has loaded. */
export type Order = RoundOrder | 'ready' | 'close';

export interface RoundReply {
  readonly result?: RoundResult;
  /** Why the store could not be used. Any other failure is thrown. */
  readonly storeError?: string;
  /** Set when only a later release or an operator can remove the reason. */
  readonly isLasting?: boolean;
}

/** The task of the fitter's thread: it runs a round for each order, over one connection to the store. */
export function roundRunner(learner: Learner): (order: Order) => Promise<RoundReply> {
  let store: KeyValue | undefined;
  let fitter: Fitter | undefined;

  return async (order) => {
    if (order === 'ready') return {};
    if (order === 'close') {
      await store?.close();
      return {};
    }
    try {
      const { location, owner } = workerData as FitterData;
      store ??= await connect(location);
      fitter ??= new Fitter(store, learner, owner);
      return { result: await fitter.round(order) };
    } catch (error) {
      if (pausesFitting(error)) return { storeError: messageOf(error), isLasting: true };
      if (!isStoreError(error)) throw error;
      return { storeError: error.message };
    }
  };
}
