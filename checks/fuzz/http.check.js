// Seeded property tests: valid bodies are damaged at random, and every answer must still be a sound one.
import { ok, strictEqual } from 'node:assert';
import fc from 'fast-check';
import t from 'tap';
import { AUCTIONS } from '#dist/auctions/catalog.js';
import {
  MARKET_EXAMPLES,
  OBSERVATION_EXAMPLES,
  REVENUE_EXAMPLES,
  SELECT_EXAMPLES,
} from '#dist/http/routes/examples.js';
import { segmentUrl, startApp } from '../../test/support/app.js';
import { padded } from '../../test/support/markets-over-http.js';

const RUNS = Number(process.env.FUZZ_RUNS ?? 1_000);
const { send, get, putSegment, settled } = await startApp(t, { demo: true, holdoutRate: 0.1 });

const NAMES = [
  ...'segment market capacity auction eligible required floor reserve costs method explore rules curve'.split(
    ' ',
  ),
  ...'prices classes bidders byClass survival values samples requests bidRate cost timedOut tolerance'.split(
    ' ',
  ),
  ...['__proto__', 'constructor', 'toJSON', 'then', ''],
];
const oddValue = fc.oneof(
  { weight: 4, arbitrary: fc.constantFrom(0, 1, 2, 0.5, 5e-324, 1e-300, 1 - 1e-16, 50, -50, 1e15) },
  fc.constantFrom(-1, 1e16, 1e308, 2 ** 53, null, true, false, [], {}, [[]], [0], [1, 1], ['a', 'A'], {
    a: 1e15,
  }),
  fc.constantFrom(...AUCTIONS, ...NAMES, 'fast', 'dense', '*', '|', '\ud800', 'a\0\n', 'x'.repeat(257), '5'),
  fc.jsonValue({ maxDepth: 2 }),
);
const damage = fc.record({
  path: fc.array(fc.nat(), { minLength: 1, maxLength: 6 }),
  kind: fc.constantFrom('replace', 'replace', 'remove', 'add'),
  name: fc.constantFrom(...NAMES),
  value: oddValue,
});

function damaged(node, { path: [step, ...path], kind, name, value }) {
  if (typeof node !== 'object' || node === null) return value;
  const entries = Object.entries(node);
  const at = step % entries.length;
  if (entries.length === 0 || (path.length === 0 && kind === 'add')) entries.push([name, value]);
  else if (path.length > 0) entries[at][1] = damaged(entries[at][1], { path, kind, name, value });
  else entries.splice(at, 1, ...(kind === 'remove' ? [] : [[entries[at][0], value]]));
  return Array.isArray(node) ? entries.map(([, item]) => item) : Object.fromEntries(entries);
}

/** The text of a damaged example; at times cut or spliced too, or so long that a worker thread reads it. */
function bodies(examples, extra = fc.constant({})) {
  const valid = fc.constantFrom(...Object.values(examples).map(({ value }) => value));
  const damages = fc.array(damage, { minLength: 1, maxLength: 2 });
  return fc
    .tuple(valid, extra, damages, fc.nat(9), fc.nat(), fc.string({ maxLength: 2 }))
    .map(([body, fields, changes, form, at, noise]) => {
      const text = JSON.stringify(changes.reduce(damaged, { ...body, ...fields }));
      const broken = text.slice(0, at % text.length) + noise + text.slice((at % text.length) + 1);
      return [broken, padded(broken), padded(text)][form] ?? text;
    });
}

function checkSound({ status, text, body }) {
  ok(status < 500, text);
  if (status < 300)
    return ok(!/[:,[]null[,}\]]/.test(text.replace(/"(\\.|[^"\\])*"/g, '""')), `NaN in ${text}`);
  strictEqual(body.statusCode, status);
  ok(/^[a-z]+(_[a-z]+)*$/.test(body.code) && /: found /.test(body.message), text);
  ok(body.message.length < 600, text);
}

async function fuzz(t, arbitrary, ask, numRuns = RUNS) {
  const counts = { accepted: 0, refused: 0 };
  const property = fc.asyncProperty(arbitrary, async (input) => {
    const answer = await ask(input);
    checkSound(answer);
    counts[answer.status < 300 ? 'accepted' : 'refused']++;
  });
  await fc.assert(property, { seed: 11, numRuns, endOnFailure: true });
  t.ok(counts.accepted > numRuns / 50 && counts.refused > numRuns / 50, JSON.stringify(counts));
}

const anyAuction = fc.record({ auction: fc.constantFrom(...AUCTIONS) });
const quickExamples = {
  ...SELECT_EXAMPLES,
  exact: { value: { ...SELECT_EXAMPLES.inline.value, method: 'exact' } },
};

t.test('POST /select', (t) =>
  fuzz(t, bodies(quickExamples, anyAuction), (body) => send('POST', '/select', body)),
);

t.test('POST /revenue', (t) =>
  fuzz(t, bodies(REVENUE_EXAMPLES, anyAuction), (body) => send('POST', '/revenue', body)),
);

t.test('PUT /segments/{id} stores only what /select can use', async (t) => {
  let stored = await get(segmentUrl('fuzz'));
  await fuzz(t, fc.tuple(bodies(MARKET_EXAMPLES), anyAuction), async ([body, terms]) => {
    const answer = await putSegment('fuzz', body);
    const now = await get(segmentUrl('fuzz'));
    if (answer.status >= 300) strictEqual(now.text, stored.text);
    stored = now;
    const selected = await send('POST', '/select', { segment: 'fuzz', capacity: 2, ...terms });
    strictEqual(selected.status, 200, selected.text);
    checkSound(selected);
    return answer;
  });
});

t.test('POST /observations accepts only what learning can use', async (t) => {
  await fuzz(t, bodies(OBSERVATION_EXAMPLES), (body) => send('POST', '/observations', body));
  await settled();
  for (const { id } of (await get('/segments?limit=1000')).body.segments) {
    const selected = await send('POST', '/select', { segment: id, capacity: 2 });
    t.equal(selected.status, 200, selected.text);
  }
  t.match((await get('/metrics')).text, /^bidsieve_dropped_auctions_total 0$/m);
});

t.test('any method, path, query and headers', (t) => {
  const piece = fc.oneof(
    fc.constantFrom(
      '%',
      '%00',
      '%ff',
      '%ED%A0%80',
      '%25',
      '/',
      '?',
      '&',
      '=',
      'limit=',
      'after=',
      'prefix=',
      '__proto__=',
    ),
    fc.string({ unit: 'grapheme' }).map(encodeURIComponent),
  );
  const start = fc.constantFrom(
    '/segments',
    '/segments?',
    '/segments/',
    '/select',
    '/metrics',
    '/readyz',
    '/docs/static/',
    '/x',
  );
  const names = fc.constantFrom(
    'content-type',
    'content-encoding',
    'x-request-id',
    'idempotency-key',
    'authorization',
  );
  const request = fc.record({
    method: fc.constantFrom('GET', 'GET', 'POST', 'PUT', 'DELETE', 'PATCH', 'OPTIONS'),
    url: fc.tuple(start, fc.array(piece, { maxLength: 3 })).map(([path, pieces]) => path + pieces.join('')),
    body: fc.constantFrom(undefined, '{}', '{"bidders":[]}'),
    headers: fc.dictionary(names, fc.string(), { maxKeys: 1 }),
  });
  return fuzz(t, request, ({ method, url, body, headers }) => send(method, url, body, headers), 2 * RUNS);
});
