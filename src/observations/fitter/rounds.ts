import { workerData } from 'piscina';
import { BidsieveError } from '../../errors.js';
import { messageOf } from '../../store/errors.js';
import type { KeyValue } from '../../store/kv/key-value.js';
import { connect, type StoreLocation } from '../../store/open.js';
import { Fitter, pausesFitting, type Learner, type RoundOrder, type RoundResult } from './fitter.js';

export interface FitterData {
  readonly location: StoreLocation;
  /** The name under which the event loop vouches for the thread's lease. */
  readonly owner: string;
}

export interface RoundReply {
  readonly result?: RoundResult;
  /** Why the store could not be used. Any other failure is thrown. */
  readonly storeError?: string;
  /** Set when only a later release or an operator can remove the reason. */
  readonly isLasting?: boolean;
}

/** The task of the fitter's thread: it runs a round for each order, over one connection to the store. */
export function roundRunner(learner: Learner): (order: RoundOrder | 'close') => Promise<RoundReply> {
  let store: KeyValue | undefined;
  let fitter: Fitter | undefined;

  return async (order) => {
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
      if (!(error instanceof BidsieveError && error.code.startsWith('store_'))) throw error;
      return { storeError: error.message };
    }
  };
}
