import { Type, type Static } from 'typebox';
import { closed, Id } from '../../market/schema.js';
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from '../body/limits.js';

export const ErrorAnswer = Type.Object({
  statusCode: Type.Integer(),
  code: Type.String({ description: 'Stable, for programs. More may be added.' }),
  error: Type.String({ description: 'The name of the HTTP status.' }),
  message: Type.String({ description: 'The invalid field, what was found and what was expected.' }),
});
export type ErrorAnswer = Static<typeof ErrorAnswer>;

/** The error answers that any route may give, to spread into its `response` schema. */
export const errorAnswers = {
  '4xx': { ...ErrorAnswer, description: 'The request was refused, and changed nothing.' },
  503: { ...ErrorAnswer, description: 'The service is overloaded or cannot reach its store. Try again.' },
};

/** For routes that take no query, so that `/select?capacity=3` is not silently ignored. */
export const NoQuery = Type.Object({}, closed);

export const IdempotencyHeaders = Type.Object({
  'idempotency-key': Type.Optional(
    Type.String({
      ...Id,
      description: 'Unique to this batch. A retry with the same key and body counts once.',
    }),
  ),
});

export const ObservationsAnswer = Type.Object(
  { accepted: Type.Integer({ description: 'How many auctions the batch held.' }) },
  { description: 'The whole batch is durable.' },
);
export type ObservationsAnswer = Static<typeof ObservationsAnswer>;

export const SegmentsQuery = Type.Object(
  {
    limit: Type.Optional(
      Type.Integer({
        minimum: 1,
        maximum: MAX_PAGE_SIZE,
        description: `At most this many segments. Default: ${DEFAULT_PAGE_SIZE}.`,
      }),
    ),
    after: Type.Optional(Type.String({ maxLength: 1_024, description: 'The `next` of the page before.' })),
    prefix: Type.Optional(
      Type.String({ ...Id, minLength: 0, description: 'Only ids that start with this, in any letter case.' }),
    ),
  },
  closed,
);

export const SegmentsAnswer = Type.Object(
  {
    segments: Type.Array(
      Type.Object({
        id: Type.String(),
        source: Type.String({ description: '`stored` by PUT, or `learned` from bids.' }),
        updatedAt: Type.String({ description: 'When it last changed, in ISO 8601.' }),
      }),
    ),
    next: Type.Optional(
      Type.String({ description: 'Pass as `after` for the next page. Absent on the last.' }),
    ),
  },
  { description: 'One page of segments.' },
);
export type SegmentsAnswer = Static<typeof SegmentsAnswer>;

export const StoredAnswer = Type.Object({
  id: Type.String(),
  bidders: Type.Integer({ description: 'How many bidders the market has.' }),
  prices: Type.Integer({ description: 'How many prices its grid has.' }),
});
export type StoredAnswer = Static<typeof StoredAnswer>;
