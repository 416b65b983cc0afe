import { ObservationsBody } from '../../service/schema.js';
import { WRITE_BODY_BYTES } from '../body/limits.js';
import { LargeBody } from '../body/parser.js';
import type { App, Services } from '../context.js';
import { OBSERVATION_EXAMPLES, withExamples } from './examples.js';
import { errorAnswers, IdempotencyHeaders, NoQuery, ObservationsAnswer } from './schemas.js';

const schema = {
  tags: ['Learning'],
  operationId: 'observe',
  summary: 'Report how auctions went',
  description:
    'Each auction is learned into its segment and that segment’s ancestors. A batch is accepted whole or not at ' +
    'all, and is acknowledged once durable. Give `reason` and `revenue` to compare held-out traffic with ' +
    'optimised in `/metrics`.',
  querystring: NoQuery,
  headers: IdempotencyHeaders,
  body: withExamples(ObservationsBody, OBSERVATION_EXAMPLES),
  response: { 200: ObservationsAnswer, ...errorAnswers },
};

export function observationRoutes(app: App, { intake }: Services): void {
  const config = { keepText: true, takesLargeBodies: true };
  app.post(
    '/observations',
    { schema, config, bodyLimit: WRITE_BODY_BYTES },
    ({ body, bodyText, headers }) => {
      const key = headers['idempotency-key'];
      return body instanceof LargeBody
        ? intake.acceptUnread('readBatch', body, key)
        : intake.accept({ auctions: body.auctions, warnings: [] }, bodyText, key);
    },
  );
}
