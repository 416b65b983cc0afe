import { workerData } from 'piscina';
import { BidsieveError } from '../../errors.js';
import type { KeyValue } from '../../store/kv/key-value.js';
import { connect, type StoreLocation } from '../../store/open.js';
import { Fitter, type Learner, type RoundOrder, type RoundResult } from './fitter.js';

export interface RoundReply {
  readonly result?: RoundResult;
  /** Why the store could not be used. Any other failure is thrown. */
  readonly storeError?: string;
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
      store ??= await connect(workerData as StoreLocation);
      fitter ??= new Fitter(store, learner);
      return { result: await fitter.round(order) };
    } catch (error) {
      if (!(error instanceof BidsieveError && error.code.startsWith('store_'))) throw error;
      return { storeError: error.message };
    }
  };
}
