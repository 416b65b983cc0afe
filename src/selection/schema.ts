import { Type, type Static } from 'typebox';
import { AUCTIONS } from '../auctions/catalog.js';
import { MAX_BIDDERS } from '../market/limits.js';
import { Amount, closed, Id } from '../market/schema.js';

export const METHODS = ['fast', 'refined', 'exact'] as const;
export type Method = (typeof METHODS)[number];

export const DEFAULT_TIME_LIMIT_MS = 1_000;
export const MAX_TIME_LIMIT_MS = 60_000;

const ids = (description: string): Type.TArray<typeof Id> =>
  Type.Array(Id, { maxItems: MAX_BIDDERS, description });
const figure = (description: string): Type.TNumber => Type.Number({ description });

const termFields = {
  auction: Type.Optional(
    Type.Enum(AUCTIONS, { description: 'The auction format. Default: `second-price`.' }),
  ),
  floor: Type.Optional(
    Type.Number({
      ...Amount,
      description: 'No reserve or offer goes below it. It need not lie on the grid.',
    }),
  ),
  reserve: Type.Optional(
    Type.Number({
      ...Amount,
      description: 'Use exactly this reserve. Not with `floor`, `sequential-price` or `myerson`.',
    }),
  ),
  costs: Type.Optional(
    Type.Record(Type.String(), Amount, {
      propertyNames: Id,
      maxProperties: MAX_BIDDERS,
      description: 'Invitation costs by bidder id. They replace those bidders’ stored costs.',
    }),
  ),
  rules: Type.Optional(
    Type.Boolean({ description: 'For `myerson`: give each offer its `virtualValues`. Default: false.' }),
  ),
};

export const SelectionRequest = Type.Object(
  {
    capacity: Type.Optional(
      Type.Integer({ minimum: 1, description: 'Call at most this many bidders. Omitted: no cap.' }),
    ),
    eligible: Type.Optional(ids('The ids that may be chosen. Omitted: all of the market.')),
    required: Type.Optional(ids('Ids that must be chosen. They are eligible, and count against `capacity`.')),
    ...termFields,
    method: Type.Optional(
      Type.Enum([...METHODS], {
        description:
          '`fast`: the published algorithm. `refined` (default): that, improved by local search. `exact`: search until proven optimal.',
      }),
    ),
    tolerance: Type.Optional(
      Type.Number({
        minimum: 0,
        maximum: 1,
        description: 'For `exact`: stop once the answer is proven within this share of the best. Default: 0.',
      }),
    ),
    timeLimitMs: Type.Optional(
      Type.Number({
        minimum: 0,
        maximum: MAX_TIME_LIMIT_MS,
        description: `For \`exact\`: return the best found after this long. Default: ${DEFAULT_TIME_LIMIT_MS}.`,
      }),
    ),
  },
  closed,
);
export type SelectionRequest = Static<typeof SelectionRequest>;

export const Offer = Type.Object({
  bidder: Type.String(),
  price: figure('The price offered to this bidder, or its personal reserve.'),
  virtualValues: Type.Optional(
    Type.Array(Type.Object({ price: Type.Number(), value: Type.Number() }), {
      description: 'A bid from `price` up to the next entry has this virtual value. The highest value wins.',
    }),
  ),
});
export type Offer = Static<typeof Offer>;

const outcomeFields = {
  reserve: Type.Optional(figure('The reserve or posted price, for second, first and anonymous price.')),
  offers: Type.Optional(
    Type.Array(Offer, {
      description: 'For `sequential-price` and `myerson`. A bidder that can never win has no offer.',
    }),
  ),
  expectedRevenue: figure('Expected revenue of exactly these bidders and prices.'),
  cost: figure('The sum of their invitation costs.'),
  expectedProfit: figure('`expectedRevenue` less `cost`.'),
};

export const Selection = Type.Object({
  bidders: Type.Array(Type.String(), {
    description: 'The ids to call; for `sequential-price`, in the order to approach them.',
  }),
  ...outcomeFields,
  upperBound: figure('Proven: no allowed set of bidders has a higher expected profit under the market.'),
});
export type Selection = Static<typeof Selection>;

export const RevenueRequest = Type.Object(
  {
    bidders: ids('The ids that are invited; for `sequential-price`, in order.'),
    ...termFields,
    curve: Type.Optional(
      Type.Boolean({ description: 'Also give the revenue at each reserve of the grid. Default: false.' }),
    ),
  },
  closed,
);
export type RevenueRequest = Static<typeof RevenueRequest>;

export const CurvePoint = Type.Object({
  reserve: Type.Number(),
  expectedRevenue: Type.Number(),
  saleProbability: Type.Number(),
});
export type CurvePoint = Static<typeof CurvePoint>;

export const Revenue = Type.Object({
  ...outcomeFields,
  saleProbability: figure('The chance that the item is sold.'),
  contributions: Type.Array(Type.Object({ bidder: Type.String(), revenue: Type.Number() }), {
    description:
      'Each bidder’s expected payment. They add up to `expectedRevenue`; a tie goes to the earlier.',
  }),
  unknown: Type.Array(Type.String(), { description: 'Those of `bidders` that the market does not have.' }),
  curve: Type.Optional(
    Type.Array(CurvePoint, {
      description:
        'Revenue at each reserve of the grid; for `sequential-price` and `myerson`, at each floor.',
    }),
  ),
});
export type Revenue = Static<typeof Revenue>;
