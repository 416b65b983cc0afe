// Input at and past each limit, under a 512 MB heap. `bench/limits.js` times the same.
import t from 'tap';
import {
  filled,
  LARGEST_VALID,
  MIB,
  OUTCOME,
  PAST_A_LIMIT,
  PUT,
  send,
  serveWithSmallHeap,
} from './support/large-bodies.js';

t.setTimeout(300_000);
const server = await serveWithSmallHeap(t);

t.test('refuses input past each limit', async (t) => {
  for (const [name, route, make] of PAST_A_LIMIT) {
    const { status, text } = await send(server, route, Buffer.from(make()));
    t.ok([400, 413].includes(status), `${route}, ${name}: ${status}`, { text });
  }
  t.equal((await send(server, 'GET /segments/a')).status, 404, 'and stores none of it');
});

t.test('takes the largest valid bodies', async (t) => {
  for (const [name, route, make] of LARGEST_VALID) {
    const { status, text } = await send(server, route, make());
    t.ok(status < 300, `${name}: ${status}`, { text });
  }
});

t.test('parses the costliest bodies that it lets through', async (t) => {
  for (const [unit, mib] of [
    ['{},', 14],
    ['[0.5],', 20],
    ['0.5,', 44],
  ]) {
    const { status, text } = await send(
      server,
      OUTCOME,
      filled('{"response":null,"request":[', unit, '0]}', mib * MIB),
    );
    t.match({ status, text }, { status: 400, text: 'request: found an array' }, `${mib} MiB of ${unit}`);
  }
});

t.test('survives many of the largest bodies at once', async (t) => {
  const body = filled('{"bidders":[{"id":"a","samples":[', '0.5,', '-1]}]}');
  const answers = await Promise.all(Array.from({ length: 8 }, () => send(server, PUT, body)));
  t.ok(
    answers.every(({ status }) => status === 413 || status === 503),
    answers.map(({ status }) => status).join(),
  );
  t.equal(
    (await send(server, PUT, filled('{"bidders":[]', ' ', '}'))).status,
    200,
    'and has its budget back',
  );
});
