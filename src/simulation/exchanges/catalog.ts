import { awkwardExchange } from './awkward.js';
import type { Exchange } from './exchange.js';
import { longTailExchange, type LongTailOptions } from './long-tail.js';
import { lumpyExchange } from './lumpy.js';

/** The simulated exchanges, by name. */
export const EXCHANGES = {
  'long-tail': longTailExchange,
  awkward: awkwardExchange,
  lumpy: lumpyExchange,
} satisfies Record<string, (options?: LongTailOptions) => Exchange>;
