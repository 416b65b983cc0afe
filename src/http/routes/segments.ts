import type { FastifyReply, FastifyRequest, FastifySchema } from 'fastify';
import { Type } from 'typebox';
import { DEMO_SEGMENT, SANDBOX_SEGMENT } from '../../demo/names.js';
import { BidsieveError, quote } from '../../errors.js';
import { Id, Market } from '../../market/schema.js';
import { DEFAULT_PAGE_SIZE, WRITE_BODY_BYTES } from '../body/limits.js';
import { LargeBody } from '../body/parser.js';
import type { App, Services } from '../context.js';
import { requestId } from '../middleware/hooks.js';
import { MARKET_EXAMPLES, withExamples } from './examples.js';
import { errorAnswers, NoQuery, SegmentsAnswer, SegmentsQuery, StoredAnswer } from './schemas.js';

type SegmentRequest = FastifyRequest<{ Params: { id: string; '*'?: string } }>;

const tags = ['Segments'];

const listSchema = {
  tags,
  operationId: 'listSegments',
  summary: 'List the segments, a page at a time',
  description: 'Stored and learned segments together. While an answer has `next`, pass it as `after`.',
  querystring: SegmentsQuery,
  response: { 200: SegmentsAnswer, ...errorAnswers },
};

const getSchema: FastifySchema = {
  tags,
  operationId: 'getSegment',
  summary: 'Read a segment’s market',
  description:
    'The market stored or learned under this very id, in a form that PUT and `market` accept. It never ' +
    'falls back. A learned one is that of a request with no `features` or `bidderSignals`. The `X-Segment-Source` header says `stored` or `learned`.',
  ...addressed(DEMO_SEGMENT),
  response: { 200: Market, ...errorAnswers },
};

const putSchema: FastifySchema = {
  tags,
  operationId: 'putSegment',
  summary: 'Store a market',
  description: 'Answers once the market is durable and in use. Learning never overwrites it.',
  ...addressed(SANDBOX_SEGMENT),
  body: withExamples(Market, MARKET_EXAMPLES),
  response: {
    200: { ...StoredAnswer, description: 'It replaced a stored market.' },
    201: { ...StoredAnswer, description: 'The segment had no stored market before.' },
    ...errorAnswers,
  },
};

const deleteSchema: FastifySchema = {
  tags,
  operationId: 'deleteSegment',
  summary: 'Remove a segment',
  description: 'Removes its stored market and all that was learned for it. Its descendants stay.',
  ...addressed(SANDBOX_SEGMENT),
  response: { 204: Type.Null({ description: 'It is gone.' }), ...errorAnswers },
};

export function segmentRoutes(app: App, { store, markets, peers, log }: Services): void {
  app.get('/segments', { schema: listSchema, config: { access: 'read' } }, async ({ query }) => {
    const page = await store.segments.list({ ...query, limit: query.limit ?? DEFAULT_PAGE_SIZE });
    const dated = page.segments.map((segment) => ({
      ...segment,
      updatedAt: new Date(segment.updatedAt).toISOString(),
    }));
    return { segments: dated, next: page.next };
  });

  async function read({ params: { id } }: SegmentRequest, reply: FastifyReply): Promise<string | Uint8Array> {
    const record = await markets.get(id);
    if (!record) throw notStored(id);
    reply.type('application/json; charset=utf-8');
    reply
      .header('x-segment-source', record.source)
      .header('last-modified', new Date(record.updatedAt).toUTCString());
    return record.market;
  }

  async function write(request: SegmentRequest, reply: FastifyReply): Promise<StoredAnswer> {
    const { id } = request.params;
    const { body } = request;
    const { isNew, table } = await markets.put(id, body instanceof LargeBody ? body.bytes : (body as Market));
    await peers?.announce(id);
    log.info({ reqId: requestId(request, reply), segment: id }, 'stored a market');
    reply.code(isNew ? 201 : 200);
    return { id, bidders: table.ids.length, prices: table.prices.length };
  }

  async function remove(request: SegmentRequest, reply: FastifyReply): Promise<FastifyReply> {
    const { id } = request.params;
    const existed = await markets.delete(id);
    await peers?.announce(id);
    if (!existed) throw notStored(id);
    log.info({ reqId: requestId(request, reply), segment: id }, 'removed a segment');
    return reply.code(204).send();
  }

  // The second form takes an id whose `/` a client or a proxy has left unescaped.
  for (const url of ['/segments/:id', '/segments/*']) {
    const hide = url.endsWith('*');
    const common = { url, preValidation: nameTheId };
    app.route({
      ...common,
      method: 'GET',
      schema: { ...getSchema, hide },
      config: { access: 'read' },
      handler: read,
    });
    app.route({
      ...common,
      method: 'PUT',
      schema: { ...putSchema, hide },
      bodyLimit: WRITE_BODY_BYTES,
      config: { takesLargeBodies: true },
      handler: write,
    });
    app.route({ ...common, method: 'DELETE', schema: { ...deleteSchema, hide }, handler: remove });
  }
}

function nameTheId({ params }: SegmentRequest, _reply: FastifyReply, done: () => void): void {
  params.id = params['*'] ?? params.id;
  done();
}

function addressed(example: string): { params: unknown; querystring: unknown } {
  const description = 'The segment’s id, percent-encoded. Levels are joined by `|`, and `*` is the root.';
  return {
    params: Type.Object({ id: Type.String({ ...Id, description, examples: [example] }) }),
    querystring: NoQuery,
  };
}

function notStored(id: string): BidsieveError {
  const message = `id: found ${quote(id)}, expected a segment that GET /segments lists. This route does not fall back.`;
  return new BidsieveError('segment_not_found', message, 404);
}
