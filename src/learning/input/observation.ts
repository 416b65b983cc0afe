import { Type, type Static } from 'typebox';
import { MAX_BIDDERS } from '../../market/limits.js';
import { Amount, closed, Id } from '../../market/schema.js';
import { contextFields } from '../context/schema.js';

export const ReportedAuction = Type.Object(
  {
    segment: Type.Optional(
      Type.String({
        ...Id,
        description: 'The auction’s segment. Its ancestors learn from it too. Default: `*`.',
      }),
    ),
    ...contextFields,
    invited: Type.Array(Id, { maxItems: MAX_BIDDERS, description: 'The bidders that were invited.' }),
    bids: Type.Array(Type.Object({ bidder: Id, price: Amount }, closed), {
      description: 'The bids that came back. Several from one bidder count as the highest.',
    }),
    floor: Type.Optional(
      Type.Number({
        ...Amount,
        description: 'The reserve that was sent. No bid then says only that the value was under it.',
      }),
    ),
    reason: Type.Optional(Type.String({ maxLength: 64, description: 'As `/select` answered.' })),
    revenue: Type.Optional(Type.Number({ ...Amount, description: 'What the auction earned.' })),
    timestamp: Type.Optional(
      Type.Union([Type.Number(), Type.String({ maxLength: 64 })], {
        description: 'When it ran. Recency is counted in auctions, so this does not affect learning.',
      }),
    ),
    timedOut: Type.Optional(
      Type.Array(Id, { maxItems: MAX_BIDDERS, description: 'Invited bidders that did not answer in time.' }),
    ),
  },
  closed,
);
export type ReportedAuction = Static<typeof ReportedAuction>;

/** One whose segment has been filled in. */
export type ObservedAuction = ReportedAuction & { segment: string };
