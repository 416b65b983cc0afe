import { Type, type Static } from 'typebox';
import { contextFields } from '../learning/context/schema.js';
import { ReportedAuction } from '../learning/input/observation.js';
import { closed, Id, Market } from '../market/schema.js';
import { Revenue, RevenueRequest, Selection, SelectionRequest } from '../selection/schema.js';

export const REASONS = ['optimized', 'no-data', 'holdout'] as const;
export type Reason = (typeof REASONS)[number];

const segment = Type.Optional(
  Type.String({
    ...Id,
    description:
      'A stored segment, such as `banner|example.com|300x250`. It falls back to its ancestors, then to `*`. Default: `*`.',
  }),
);
const usedSegment = Type.Optional(Type.String({ description: 'The stored segment that was used.' }));

export const SelectBody = Type.Object(
  {
    segment,
    ...contextFields,
    market: Type.Optional(Market),
    ...SelectionRequest.properties,
    explore: Type.Optional(
      Type.Boolean({ description: '`false` turns off exploration and hold-out for this request.' }),
    ),
  },
  closed,
);
export type SelectBody = Static<typeof SelectBody>;

export const SelectAnswer = Type.Object(
  {
    ...Selection.properties,
    segment: usedSegment,
    // Not an enum: generated clients must accept reasons that are added later.
    reason: Type.Unsafe<Reason>(
      Type.String({
        description:
          '`optimized`; `no-data`: there is no market, so the eligible take turns; or `holdout`: every eligible bidder at your floor. More may be added.',
      }),
    ),
    explored: Type.Array(Type.String(), {
      description: 'Those of `bidders` that were chosen to learn about them.',
    }),
  },
  { description: 'Whom to call, at what prices, and what that is expected to earn.' },
);
export type SelectAnswer = Static<typeof SelectAnswer>;

export const RevenueBody = Type.Object(
  { segment, ...contextFields, market: Type.Optional(Market), ...RevenueRequest.properties },
  closed,
);
export type RevenueBody = Static<typeof RevenueBody>;

export const RevenueAnswer = Type.Object(
  { ...Revenue.properties, segment: usedSegment },
  { description: 'What these bidders are expected to earn.' },
);
export type RevenueAnswer = Static<typeof RevenueAnswer>;

export const ObservationsBody = Type.Object({ auctions: Type.Array(ReportedAuction) }, closed);
export type ObservationsBody = Static<typeof ObservationsBody>;
