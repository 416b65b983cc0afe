import type { onRequestHookHandler } from 'fastify';
import { BidRequestBody, OutcomeBody } from '../../openrtb/bodies.js';
import { observe } from '../../openrtb/observe/observe.js';
import { Fields } from '../../openrtb/request/fields.js';
import { readBidRequest } from '../../openrtb/request/request.js';
import { OpenRtbAnswer, OpenRtbReceipt } from '../../openrtb/schema.js';
import { fallbackHeaders } from '../../openrtb/select/fallback-headers.js';
import { REASONS_HEADER, rewriteHeaders, WARNINGS_HEADER } from '../../openrtb/select/headers.js';
import { selectOptionsOf, SelectQuery } from '../../openrtb/select/query.js';
import { selectAndRewrite } from '../../openrtb/select/rewrite.js';
import { selectImps } from '../../openrtb/select/select.js';
import { bySentSpelling } from '../../openrtb/select/sent-spelling.js';
import { AUCTION_BODY_BYTES, WRITE_BODY_BYTES } from '../body/limits.js';
import { LargeBody } from '../body/parser.js';
import type { App, Services } from '../context.js';
import { errorAnswers, IdempotencyHeaders, NoQuery } from './schemas.js';

const selectSchema = {
  tags: ['OpenRTB'],
  operationId: 'selectOpenRtb',
  summary: 'Choose the bidders and the floor for each imp of a bid request',
  description:
    'Each imp gets its segment from `serve --segment-by`, its features from `serve --features`, ' +
    'its candidates from Prebid’s extensions or `eligible`, ' +
    'and its auction type from `at`. A floor is never lowered, nor raised over a deal’s. A private auction or a ' +
    'guaranteed deal keeps every candidate.\n\n' +
    'With `rewrite=true` the answer is the request itself, changed only in its bidders and floors. The header ' +
    `\`${REASONS_HEADER}\` then has each imp’s reason, and \`${WARNINGS_HEADER}\` the codes of any warnings.`,
  querystring: SelectQuery,
  body: BidRequestBody,
  response: {
    200: {
      ...OpenRtbAnswer,
      description: 'What to do for each imp. With `rewrite=true`, the request instead.',
    },
    ...errorAnswers,
  },
};

const observeSchema = {
  tags: ['OpenRTB'],
  operationId: 'observeOpenRtb',
  summary: 'Report a bid request and its responses',
  description:
    'Each imp is learned as one auction, as by `/observations`. A bidder that Prebid Server did not call ' +
    'is no evidence. Deals’ bids and private auctions are left out, and `warnings` says so.',
  querystring: NoQuery,
  headers: IdempotencyHeaders,
  body: OutcomeBody,
  response: { 200: { ...OpenRtbReceipt, description: 'The accepted imps are durable.' }, ...errorAnswers },
};

/** OpenRTB takes a request without a content type as JSON. */
const assumeJson: onRequestHookHandler = ({ raw: { headers } }, _reply, done) => {
  headers['content-type'] ||= 'application/json';
  done();
};

const selectRoute = {
  onRequest: assumeJson,
  schema: selectSchema,
  config: { access: 'read', keepText: true },
  bodyLimit: AUCTION_BODY_BYTES,
} as const;
const observeRoute = {
  onRequest: assumeJson,
  schema: observeSchema,
  config: { keepText: true, takesLargeBodies: true },
  bodyLimit: WRITE_BODY_BYTES,
};

export function openRtbRoutes(app: App, { selector, intake, settings: { openrtb } }: Services): void {
  app.post('/openrtb2/select', selectRoute, async (request, reply) => {
    const options = selectOptionsOf(request.query);
    const bidRequest = readBidRequest(new Fields(request.body, ''), openrtb.segmentBy);
    const chooser = bySentSpelling(selector, bidRequest, openrtb.segmentBy);
    if (!request.query.rewrite) {
      const answer = await selectImps(bidRequest, options, chooser, openrtb);
      reply.headers(fallbackHeaders(answer, openrtb.segmentBy));
      return answer;
    }

    const { body, answer } = await selectAndRewrite(request.bodyText, bidRequest, options, chooser, openrtb);
    reply.headers(fallbackHeaders(answer, openrtb.segmentBy));
    reply.headers(rewriteHeaders(answer)).type('application/json; charset=utf-8');
    // Fastify sends text of this type as it is, past the answer's schema.
    return body as unknown as OpenRtbAnswer;
  });

  app.post('/openrtb2/observations', observeRoute, ({ body, bodyText, headers }) => {
    const key = headers['idempotency-key'];
    return body instanceof LargeBody
      ? intake.acceptUnread('readOutcome', body, key)
      : intake.accept(observe(body, openrtb), bodyText, key);
  });
}
