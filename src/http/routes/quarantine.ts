import type { FastifyReply, FastifyRequest } from 'fastify';
import { Type, type Static } from 'typebox';
import { ReportedAuction } from '../../learning/input/observation.js';
import { closed } from '../../market/schema.js';
import { ID_PATTERN, type HeldEntry } from '../../observations/quarantine/held.js';
import {
  decide,
  decideAll,
  inspectHeld,
  listHeld,
  type Decided,
  type Decision,
} from '../../observations/quarantine/review.js';
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from '../body/limits.js';
import type { App, Services } from '../context.js';
import { requestId } from '../middleware/hooks.js';
import { errorAnswers, NoQuery } from './schemas.js';

const tags = ['Quarantine'];

const Entry = Type.Object({
  id: Type.String(),
  heldAt: Type.String({ description: 'When it was held, in ISO 8601.' }),
  cause: Type.Optional(Type.String({ description: '`high-prices`, `low-prices` or `high-floors`.' })),
  ratio: Type.Optional(Type.Number({ description: 'The median of its far prices over the usual ones.' })),
  auctions: Type.Integer(),
  bytes: Type.Integer(),
  segments: Type.Optional(
    Type.Array(Type.String(), { description: 'Up to three, with the most far prices.' }),
  ),
  bidders: Type.Optional(Type.Array(Type.String(), { description: 'Up to three, with the most far bids.' })),
});

const limit = Type.Optional(
  Type.Integer({
    minimum: 1,
    maximum: MAX_PAGE_SIZE,
    description: `At most this many. Default: ${DEFAULT_PAGE_SIZE}.`,
  }),
);
const params = Type.Object({ id: Type.String({ description: 'As `GET /quarantine` lists it.' }) });

const listSchema = {
  tags,
  operationId: 'listQuarantine',
  summary: 'List what is held',
  description:
    'Reported auctions whose prices are far off the known scale are held here, and not learned. Oldest first. ' +
    'While an answer has `next`, pass it as `after`.',
  querystring: Type.Object(
    {
      limit,
      after: Type.Optional(
        Type.String({ pattern: ID_PATTERN, description: 'The `next` of the page before.' }),
      ),
    },
    closed,
  ),
  response: {
    200: Type.Object(
      {
        auctions: Type.Integer({ description: 'In the whole quarantine.' }),
        bytes: Type.Integer({ description: 'Of the whole quarantine.' }),
        entries: Type.Array(Entry),
        next: Type.Optional(Type.String({ description: 'Absent on the last page.' })),
      },
      { description: 'One page of entries.' },
    ),
    ...errorAnswers,
  },
};

const inspectSchema = {
  tags,
  operationId: 'inspectHeld',
  summary: 'Read an entry’s auctions',
  description:
    'In the form that `POST /observations` takes, so that they can be corrected and reported again.',
  params,
  querystring: Type.Object(
    { limit, offset: Type.Optional(Type.Integer({ minimum: 0, description: 'Skip this many auctions.' })) },
    closed,
  ),
  response: {
    200: Type.Object(
      { entry: Entry, auctions: Type.Array(ReportedAuction) },
      { description: 'One page of it.' },
    ),
    ...errorAnswers,
  },
};

const DECISIONS = {
  release: {
    verb: 'Release',
    description: 'The auctions are learned as they are, exactly once. A version of the model is kept first.',
  },
  discard: { verb: 'Discard', description: 'The auctions are removed for good, and never learned.' },
} satisfies Record<Decision, object>;

function decisionSchema(decision: Decision, isAll: boolean): object {
  const { verb, description } = DECISIONS[decision];
  const answer = Type.Object(
    { entries: Type.Integer(), auctions: Type.Integer() },
    { description: 'How much has left the quarantine.' },
  );
  return {
    tags,
    operationId: `${decision}${isAll ? 'All' : ''}Held`,
    summary: `${verb} ${isAll ? 'all that is held' : 'an entry'}`,
    description,
    ...(!isAll && { params }),
    querystring: NoQuery,
    response: { 200: answer, ...errorAnswers },
  };
}

const dated = (entry: HeldEntry): Static<typeof Entry> => ({
  ...entry,
  heldAt: new Date(entry.heldAt).toISOString(),
});

export function quarantineRoutes(app: App, { store: { keyValue }, log }: Services): void {
  const config = { access: 'read' } as const;
  app.get('/quarantine', { schema: listSchema, config }, async ({ query }) => {
    const page = await listHeld(keyValue, { limit: DEFAULT_PAGE_SIZE, ...query });
    return { ...page, entries: page.entries.map(dated) };
  });

  app.get('/quarantine/:id', { schema: inspectSchema, config }, async ({ params, query }) => {
    const { entry, auctions } = await inspectHeld(keyValue, params.id, {
      limit: DEFAULT_PAGE_SIZE,
      ...query,
    });
    return { entry: dated(entry), auctions };
  });

  for (const [decision, method, path] of [
    ['release', 'POST', '/release'],
    ['discard', 'DELETE', ''],
  ] as const) {
    const handler = async (request: FastifyRequest, reply: FastifyReply): Promise<Decided> => {
      const { id } = request.params as { id?: string };
      const decided = await (id === undefined
        ? decideAll(keyValue, decision)
        : decide(keyValue, id, decision));
      log.info({ reqId: requestId(request, reply), decision, ...decided }, 'decided on held auctions');
      return decided;
    };
    app.route({ method, url: `/quarantine/:id${path}`, schema: decisionSchema(decision, false), handler });
    app.route({ method, url: `/quarantine${path}`, schema: decisionSchema(decision, true), handler });
  }
}
