// The yardstick: a Fastify route that parses a batch of observations, and does nothing with it.
import Fastify from 'fastify';

const app = Fastify({ bodyLimit: 64 * 2 ** 20 });
app.post('/observations', ({ body }) => ({ accepted: body.auctions.length }));
app.get('/readyz', () => 'ready');
await app.listen({ host: '127.0.0.1', port: Number(process.argv[process.argv.indexOf('--port') + 1]) });
