import { Type } from 'typebox';
import { METRICS_CONTENT_TYPE, renderMetrics, snapshot } from '../../service/metrics/exposition.js';
import { stopping } from '../../service/workers/thread-pool.js';
import { isUp } from '../../store/open.js';
import type { App, Services } from '../context.js';
import { errorAnswers } from './schemas.js';

const tags = ['Operations'];

const health = {
  tags,
  security: [],
  operationId: 'health',
  summary: 'Is the process alive?',
  description: 'A liveness probe. It answers whenever the event loop does.',
  response: {
    200: Type.Object({ status: Type.String({ examples: ['ok'] }) }, { description: 'It is alive.' }),
  },
};

const readiness = {
  tags,
  security: [],
  operationId: 'readiness',
  summary: 'Should it be sent auctions?',
  description:
    'A readiness probe. It stays 200 while the store is down, since cached segments are still served, and ' +
    'a load balancer would otherwise drop every replica at once.',
  response: {
    200: Type.Object(
      {
        status: Type.String({ description: '`ready`, or `degraded` while the store is down.' }),
        store: Type.String({ description: '`up` or `down`.' }),
      },
      { description: 'It answers auctions.' },
    ),
    503: { ...errorAnswers[503], description: 'It is stopping.' },
  },
};

const metrics = {
  tags,
  operationId: 'metrics',
  summary: 'Prometheus metrics',
  description: 'With `--workers`, those of all the processes added up.',
  response: {
    200: { description: 'Prometheus’s text format.', content: { 'text/plain': { schema: Type.String() } } },
    ...errorAnswers,
  },
};

export function probeRoutes(app: App, services: Services): void {
  app.get('/healthz', { schema: health, config: { access: 'public' } }, () => ({ status: 'ok' }));

  app.get('/readyz', { schema: readiness, config: { access: 'public' } }, () => {
    if (services.isStopping) throw stopping();
    return isUp(services.store) ? { status: 'ready', store: 'up' } : { status: 'degraded', store: 'down' };
  });

  app.get('/metrics', { schema: metrics, config: { access: 'read' } }, async (_request, reply) => {
    const page = await renderMetrics((await services.peers?.snapshots()) ?? [await snapshot(services)]);
    reply.type(METRICS_CONTENT_TYPE);
    return page;
  });
}
