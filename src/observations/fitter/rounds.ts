import { constants, getPriority, setPriority } from 'node:os';
import { parentPort, workerData } from 'node:worker_threads';
import { BidsieveError } from '../../errors.js';
import type { KeyValue } from '../../store/kv/key-value.js';
import { connect, type StoreLocation } from '../../store/open.js';
import { Fitter, type Learner, type RoundOrder, type RoundResult } from './fitter.js';

/** At this niceness the fitter gets a quarter of a core that the event loop also wants. Much less starves it. */
const NICENESS = 5;

/** `fault` is the store's. Any other failure ends the thread. */
export interface RoundReply {
  readonly result?: RoundResult;
  readonly fault?: string;
}

/** Runs in the fitter's thread: answers each order with a round, until told to close. */
export function answerOrders(learner: Learner): void {
  const port = parentPort;
  if (!port) throw new Error('The fitter runs only in a worker thread');
  let store: KeyValue | undefined;
  let fitter: Fitter | undefined;

  async function round(order: RoundOrder): Promise<RoundReply> {
    try {
      if (!fitter) {
        store = await connect(workerData as StoreLocation);
        fitter = new Fitter(store, learner);
        lowerPriority();
      }
      return { result: await fitter.round(order) };
    } catch (error) {
      if (error instanceof BidsieveError && error.code.startsWith('store_')) return { fault: error.message };
      throw error;
    }
  }

  port.on('message', (order: RoundOrder | 'close') => {
    if (order === 'close') void Promise.resolve(store?.close()).then(() => port.close());
    else void round(order).then((reply) => port.postMessage(reply));
  });
}

/** Only Linux gives a thread its own priority. Elsewhere this would slow the whole process. */
function lowerPriority(): void {
  try {
    if (process.platform === 'linux')
      setPriority(Math.min(getPriority() + NICENESS, constants.priority.PRIORITY_LOW));
  } catch {
    // A sandbox may forbid it, and fitting works all the same.
  }
}
