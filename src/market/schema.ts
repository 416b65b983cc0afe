import { Type, type Static } from 'typebox';
import { MAX_AMOUNT, MAX_BIDDERS, MAX_CLASSES, MAX_ID_LENGTH, MAX_PRICES } from './limits.js';

/** Options that make an object refuse misspelt fields. */
export const closed = { additionalProperties: false } as const;

export const Id = Type.String({ minLength: 1, maxLength: MAX_ID_LENGTH });
export const Amount = Type.Number({ minimum: 0, maximum: MAX_AMOUNT });
const Probability = Type.Number({ minimum: 0, maximum: 1 });

export const GRANULARITIES = ['low', 'medium', 'high', 'auto', 'dense'] as const;
export type Granularity = (typeof GRANULARITIES)[number];

// One flat object rather than a union of forms, so that an error can name the very field that is wrong.
const distributionFields = {
  survival: Type.Optional(
    Type.Array(Probability, {
      maxItems: MAX_PRICES,
      description: 'Pr[bid ≥ price] for each of `prices`. It never rises.',
    }),
  ),
  values: Type.Optional(Type.Array(Amount, { description: 'The bids that can occur. 0 is no bid.' })),
  probabilities: Type.Optional(
    Type.Array(Probability, { description: 'The chance of each of `values`. What is missing is no bid.' }),
  ),
  samples: Type.Optional(Type.Array(Amount, { description: 'Bids that were seen. 0 is no bid.' })),
  requests: Type.Optional(
    Type.Integer({
      minimum: 0,
      description: 'How often the bidder was invited to give `samples`. Default: their number.',
    }),
  ),
  lognormal: Type.Optional(
    Type.Object(
      { mu: Type.Number({ minimum: -50, maximum: 50 }), sigma: Type.Number({ minimum: 0, maximum: 50 }) },
      { ...closed, description: 'The logarithm of a bid is normal, with this mean and deviation.' },
    ),
  ),
  uniform: Type.Optional(Type.Object({ min: Amount, max: Amount }, closed)),
  exponential: Type.Optional(
    Type.Object({ mean: Type.Number({ exclusiveMinimum: 0, maximum: MAX_AMOUNT }) }, closed),
  ),
  bidRate: Type.Optional(
    Type.Number({ minimum: 0, maximum: 1, description: 'Scales the chance of every bid. Default: 1.' }),
  ),
};

export const Distribution = Type.Object(distributionFields, closed);
export type Distribution = Static<typeof Distribution>;

export const Bidder = Type.Object(
  {
    id: Id,
    cost: Type.Optional(Type.Number({ ...Amount, description: 'The cost of one invitation. Default: 0.' })),
    ...distributionFields,
    byClass: Type.Optional(
      Type.Array(Distribution, { maxItems: MAX_CLASSES, description: 'One distribution for each class.' }),
    ),
  },
  {
    ...closed,
    description:
      'A bidder, with one of `survival`, `values`, `samples`, `lognormal`, `uniform`, `exponential` or `byClass`.',
  },
);
export type Bidder = Static<typeof Bidder>;

export const Market = Type.Object(
  {
    prices: Type.Optional(
      Type.Union([Type.Array(Amount, { minItems: 1, maxItems: MAX_PRICES }), Type.Enum([...GRANULARITIES])], {
        description:
          'The price grid, strictly rising, or a Prebid granularity. Bids round down to it. Omitted: fitted to the bids.',
      }),
    ),
    classes: Type.Optional(
      Type.Array(Probability, {
        minItems: 1,
        maxItems: MAX_CLASSES,
        description: 'The chance of each hidden class of auction. Bidders are independent within a class.',
      }),
    ),
    bidders: Type.Array(Bidder, { maxItems: MAX_BIDDERS }),
  },
  { ...closed, description: 'A pool of bidders, each with a bid distribution on one price grid.' },
);
export type Market = Static<typeof Market>;
