// The yardstick: a Fastify route that parses and validates the same bodies, and answers a constant.
// With --rounds it answers in rounds, as bidsieve does. --capacity is the number of bidders in the answer.
import { parseArgs } from 'node:util';
import Fastify from 'fastify';
import { Rounds } from '#dist/http/rounds.js';

const { values: flags } = parseArgs({
  allowPositionals: true,
  options: {
    port: { type: 'string' },
    rounds: { type: 'boolean' },
    capacity: { type: 'string', default: '20' },
  },
});
const answer = {
  bidders: Array.from({ length: Number(flags.capacity) }, (_, i) => `dsp-${i}`),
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
const rounds = new Rounds(() => answer);
const inRounds = ({ body }, reply) => rounds.add(body, reply);
app.post('/select', { schema }, flags.rounds ? inRounds : () => answer);
app.get('/readyz', () => 'ready');
await app.listen({ host: '127.0.0.1', port: Number(flags.port) });
