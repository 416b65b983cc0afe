// What Swagger UI offers to send. A test runs every one against the demo.
import type { Static, TSchema } from 'typebox';
import { DEMO_CONTEXT, DEMO_SEGMENT } from '../../demo/names.js';
import type { Market } from '../../market/schema.js';
import type { ObservationsBody, RevenueBody, SelectBody } from '../../service/schema.js';

type Examples<Body> = Record<string, { summary: string; value: Body }>;

/** The schema, with named examples in the OpenAPI document. */
export function withExamples<Schema extends TSchema>(
  schema: Schema,
  examples: Examples<Static<Schema>>,
): Schema {
  return { ...schema, 'x-examples': examples };
}

const market: Market = {
  prices: [0.5, 1, 2, 4],
  bidders: [
    { id: 'a', survival: [0.9, 0.6, 0.2, 0.05], cost: 0.01 },
    { id: 'b', values: [1, 4], probabilities: [0.5, 0.25] },
    { id: 'c', samples: [0.8, 2.4, 1.1], requests: 10 },
    { id: 'd', lognormal: { mu: 0, sigma: 0.5 }, bidRate: 0.3 },
    { id: 'e', uniform: { min: 0, max: 3 } },
    { id: 'f', exponential: { mean: 1.2 } },
  ],
};
const eight = ['dsp-01', 'dsp-02', 'dsp-03', 'dsp-04', 'dsp-05', 'dsp-06', 'dsp-07', 'dsp-08'];

export const SELECT_EXAMPLES: Examples<SelectBody> = {
  segment: { summary: 'The best 5 bidders of a segment', value: { segment: DEMO_SEGMENT, capacity: 5 } },
  auction: {
    summary: 'One auction’s candidates and floor; the segment falls back to `banner`',
    value: {
      segment: 'banner|blog.example|320x50',
      capacity: 3,
      eligible: eight,
      required: ['dsp-02'],
      floor: 0.5,
    },
  },
  context: {
    summary: 'What is known of this request, and the bidders that know its user',
    value: { ...DEMO_CONTEXT, capacity: 5 },
  },
  costs: {
    summary: 'First price, with a cost for each call in place of a capacity',
    value: {
      segment: 'video',
      auction: 'first-price',
      eligible: eight,
      costs: Object.fromEntries(eight.map((id) => [id, 0.05])),
    },
  },
  exact: {
    summary: 'Search until the answer is proven the best',
    value: { segment: DEMO_SEGMENT, capacity: 4, method: 'exact', timeLimitMs: 500 },
  },
  sequential: {
    summary: 'A waterfall: whom to ask, in what order, at what prices',
    value: { segment: 'video', capacity: 3, auction: 'sequential-price' },
  },
  inline: { summary: 'An inline market, which works on any server', value: { market, capacity: 2 } },
  myerson: {
    summary: 'Myerson’s optimal auction and its rules, on an inline market',
    value: { market, capacity: 2, auction: 'myerson', rules: true },
  },
};

export const REVENUE_EXAMPLES: Examples<RevenueBody> = {
  segment: {
    summary: 'Three bidders at their best reserve',
    value: { segment: DEMO_SEGMENT, bidders: eight.slice(0, 3) },
  },
  context: {
    summary: 'The same for one request’s features and signals',
    value: { ...DEMO_CONTEXT, bidders: eight.slice(0, 3) },
  },
  plain: {
    summary: 'The same with no reserve, to see what the reserve adds',
    value: { segment: DEMO_SEGMENT, bidders: eight.slice(0, 3), reserve: 0 },
  },
  inline: {
    summary: 'Revenue at every reserve, on an inline market',
    value: { market, bidders: ['a', 'b', 'e'], curve: true },
  },
};

export const MARKET_EXAMPLES: Examples<Market> = {
  forms: { summary: 'Each way to give a bid distribution', value: market },
  classes: {
    summary: 'Correlated bids: 3 auctions in 10 are for a valuable user',
    value: {
      prices: 'medium',
      classes: [0.7, 0.3],
      bidders: [
        { id: 'a', byClass: [{ exponential: { mean: 0.5 }, bidRate: 0.4 }, { exponential: { mean: 3 } }] },
        { id: 'b', byClass: [{ samples: [0.4, 0.9], requests: 10 }, { uniform: { min: 1, max: 6 } }] },
      ],
    },
  },
};

export const OBSERVATION_EXAMPLES: Examples<ObservationsBody> = {
  batch: {
    summary: 'One auction that sold, and one that did not',
    value: {
      auctions: [
        {
          ...DEMO_CONTEXT,
          segment: 'native|blog.example',
          invited: eight.slice(0, 3),
          bids: [
            { bidder: 'dsp-01', price: 1.8 },
            { bidder: 'dsp-03', price: 1.2 },
          ],
          floor: 0.5,
          reason: 'optimized',
          revenue: 1.2,
        },
        {
          segment: 'native|blog.example',
          invited: eight.slice(0, 3),
          bids: [],
          timedOut: ['dsp-02'],
          floor: 0.5,
          reason: 'optimized',
          revenue: 0,
        },
      ],
    },
  },
};
