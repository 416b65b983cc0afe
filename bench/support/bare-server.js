// The yardstick: a Fastify route that parses and validates the same bodies, and answers a constant.
import Fastify from 'fastify';

const answer = {
  bidders: Array.from({ length: 20 }, (_, i) => `dsp-${i}`),
  reserve: 1.25,
  expectedRevenue: 3.5,
};
const strings = { type: 'array', items: { type: 'string' } };
const number = { type: 'number' };
const schema = {
  body: { type: 'object', properties: { eligible: strings } },
  response: {
    200: { type: 'object', properties: { bidders: strings, reserve: number, expectedRevenue: number } },
  },
};

const app = Fastify();
app.post('/select', { schema }, () => answer);
app.get('/readyz', () => 'ready');
await app.listen({ host: '127.0.0.1', port: Number(process.argv[process.argv.indexOf('--port') + 1]) });
