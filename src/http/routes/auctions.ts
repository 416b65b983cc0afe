import { RevenueAnswer, RevenueBody, SelectAnswer, SelectBody } from '../../service/schema.js';
import { AUCTION_BODY_BYTES } from '../body/limits.js';
import { LargeBody } from '../body/parser.js';
import type { App, Services } from '../context.js';
import { Rounds } from '../rounds.js';
import { REVENUE_EXAMPLES, SELECT_EXAMPLES, withExamples } from './examples.js';
import { errorAnswers, NoQuery } from './schemas.js';

const options = {
  bodyLimit: AUCTION_BODY_BYTES,
  config: { access: 'read', takesLargeBodies: true },
} as const;

export function auctionRoutes(app: App, { selector, pools }: Services): void {
  const { auctions } = pools;

  const select = {
    tags: ['Auctions'],
    operationId: 'select',
    summary: 'Choose the bidders to call, and the reserve',
    description:
      'Maximises expected revenue less invitation costs, on a stored `segment` or an inline `market`. ' +
      '`upperBound` proves how far from the best the answer can be. Unknown ids are no error: they earn ' +
      'nothing, and fill spare slots. With no market to fall back on, the `eligible` take turns.',
    querystring: NoQuery,
    body: withExamples(SelectBody, SELECT_EXAMPLES),
    response: { 200: SelectAnswer, ...errorAnswers },
  };
  const selections = new Rounds((body: SelectBody | LargeBody, { raw }) =>
    body instanceof LargeBody
      ? auctions.run('readSelect', body.bytes, body).then((request) => selector.answerSelect(request, raw))
      : selector.prepareSelect(body, raw),
  );
  app.post('/select', { ...options, schema: select }, ({ body }, reply) => selections.add(body, reply));

  const revenue = {
    tags: ['Auctions'],
    operationId: 'revenue',
    summary: 'Work out what given bidders are expected to earn',
    description:
      'Without `reserve`, it finds the best prices for these bidders. It also gives each bidder’s expected ' +
      'payment and, with `curve`, the revenue at every reserve.',
    querystring: NoQuery,
    body: withExamples(RevenueBody, REVENUE_EXAMPLES),
    response: { 200: RevenueAnswer, ...errorAnswers },
  };
  const revenues = new Rounds((body: RevenueBody | LargeBody) =>
    body instanceof LargeBody
      ? auctions.run('readRevenue', body.bytes, body).then((request) => selector.answerRevenue(request))
      : selector.answerRevenue(body),
  );
  app.post('/revenue', { ...options, schema: revenue }, ({ body }, reply) => revenues.add(body, reply));
}
