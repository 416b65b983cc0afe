import { Type, type Static } from 'typebox';
import { OCCASIONS, readCatalog, type Version } from '../../store/versions/catalog.js';
import { rollBack } from '../../store/versions/rollback.js';
import type { App, Services } from '../context.js';
import { requestId } from '../middleware/hooks.js';
import { errorAnswers, NoQuery } from './schemas.js';

const tags = ['Model versions'];

const VersionAnswer = Type.Object({
  id: Type.Integer(),
  keptAt: Type.String({ description: 'When the model was like this, in ISO 8601.' }),
  before: Type.String({
    description: `What came next: ${OCCASIONS.map((name) => `\`${name}\``).join(', ')}.`,
  }),
  auctions: Type.Integer({ description: 'How many it had learned.' }),
  segments: Type.Integer({ description: 'How many learned segments it has.' }),
  bytes: Type.Integer({ description: 'What it takes in the store.' }),
});

const listSchema = {
  tags,
  operationId: 'listModelVersions',
  summary: 'List the versions that are kept',
  description: 'Copies of all that had been learned at earlier times, oldest first.',
  querystring: NoQuery,
  response: {
    200: Type.Object({ versions: Type.Array(VersionAnswer) }, { description: 'All of them.' }),
    ...errorAnswers,
  },
};

const rollbackSchema = {
  tags,
  operationId: 'rollBackModel',
  summary: 'Go back to a version',
  description:
    'It replaces all that has been learned, on every replica. Stored markets stay as they are. What it ' +
    'replaces is kept as a version too.',
  params: Type.Object({ id: Type.String({ description: 'As `GET /model/versions` lists it.' }) }),
  querystring: NoQuery,
  response: {
    200: Type.Object(
      {
        restored: VersionAnswer,
        undo: Type.Optional(
          Type.Integer({ description: 'The version to go back to in order to undo this.' }),
        ),
      },
      { description: 'It is durable, and every server uses it within 2 s.' },
    ),
    ...errorAnswers,
  },
};

const dated = (version: Version): Static<typeof VersionAnswer> => ({
  ...version,
  keptAt: new Date(version.keptAt).toISOString(),
});

export function versionRoutes(app: App, { store, model, log }: Services): void {
  app.get('/model/versions', { schema: listSchema, config: { access: 'read' } }, async () => ({
    versions: (await readCatalog(store.keyValue)).versions.map(dated),
  }));

  app.post('/model/versions/:id/rollback', { schema: rollbackSchema }, async (request, reply) => {
    const { restored, undo } = await rollBack(store.keyValue, request.params.id);
    await Promise.all([store.changes.catchUp(), model.catchUp()]);
    log.info({ reqId: requestId(request, reply), version: restored.id, undo }, 'rolled the model back');
    return { restored: dated(restored), undo };
  });
}
