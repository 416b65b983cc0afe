import swagger from '@fastify/swagger';
import swaggerUi from '@fastify/swagger-ui';
import { VERSION } from '../../version.js';
import type { App } from '../context.js';

const DESCRIPTION = `An ad exchange can call only some of its bidders for each auction. Ask **POST /select** which, and with what reserve.

Open a route, press **Try it out**, then **Execute**. The examples use the exchange of \`bidsieve serve --demo\`, whose bidders and bids are **simulated**. Those with an inline market work on any server.

Prices, costs and revenues share one unit, normally CPM. Ids match whatever their letter case. Clients must accept new answer fields, reasons and error codes.`;

/** First, so that Swagger UI and any other reader of the served document call the server that it came from. */
const THIS_SERVER = { url: '/', description: 'This server' };
const DEFAULT_SERVER = {
  url: 'http://127.0.0.1:3000',
  description: 'Where `bidsieve serve` listens by default',
};

/** The document as a file holds it. A file comes from no server, so a relative address would mean nothing. */
export function standaloneDocument(app: App): object {
  return { ...app.swagger(), servers: [DEFAULT_SERVER] };
}

export async function docsRoutes(app: App): Promise<void> {
  await app.register(swagger, {
    openapi: {
      openapi: '3.1.0',
      info: {
        title: 'bidsieve',
        version: VERSION,
        description: DESCRIPTION,
        license: { name: 'MIT', identifier: 'MIT' },
      },
      servers: [THIS_SERVER, DEFAULT_SERVER],
      tags: [
        { name: 'Auctions', description: 'Whom to call, and what it earns.' },
        { name: 'Segments', description: 'The stored market of each slice of traffic.' },
        { name: 'Learning', description: 'Outcomes, from which markets are learned.' },
        { name: 'OpenRTB', description: 'The same, in the exchange’s own protocol.' },
        { name: 'Quarantine', description: 'Reported auctions with prices far off the known scale.' },
        { name: 'Model versions', description: 'What had been learned at earlier times.' },
        { name: 'Operations', description: 'Probes and metrics.' },
      ],
      components: {
        securitySchemes: {
          token: {
            type: 'http',
            scheme: 'bearer',
            description: 'Needed only if the server was given `--token`.',
          },
        },
      },
      security: [{ token: [] }, {}],
    },
  });
  await app.register(swaggerUi, {
    routePrefix: '/docs',
    theme: { title: 'bidsieve API' },
    uiConfig: { layout: 'BaseLayout', deepLinking: true },
  });

  const options = { schema: { hide: true }, config: { access: 'public' } } as const;
  app.get('/openapi.json', options, () => app.swagger());
  app.get('/', options, (_request, reply) => void reply.redirect('/docs'));
}
