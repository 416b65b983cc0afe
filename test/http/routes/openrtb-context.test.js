import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import pino from 'pino';
import t from 'tap';
import { openRtbSettings } from '#dist/openrtb/settings.js';
import { imp, request, startOpenRtb, sure } from '../../support/openrtb.js';
import { tempFolder } from '../../support/processes.js';

const MARKETS = { '*': sure({ a: 1, b: 2, c: 3 }) };
const REQUEST = request({
  user: {
    id: 'PRIVATE-1',
    buyeruid: 'PRIVATE-2',
    eids: [{ source: 'id.example', uids: [{ id: 'PRIVATE-3' }] }],
    ext: { prebid: { buyeruids: { A: 'PRIVATE-4', stranger: 'PRIVATE-5' } } },
  },
  device: { ua: 'Mozilla/5.0 (iPhone; PRIVATE-6) Safari', ip: '192.0.2.77', geo: { country: 'de' } },
  imp: [imp({ banner: { pos: 1 } })],
});
const FEATURES = {
  country: 'DEU',
  device: 'phone',
  os: 'ios',
  browser: 'safari',
  channel: 'site',
  identity: 'eids',
  position: 'above-fold',
};

/** The app, with the questions that its selector is asked. */
async function start(t, settings) {
  const started = await startOpenRtb(t, MARKETS, settings);
  const { selector } = started.services;
  const select = selector.select.bind(selector);
  const questions = [];
  selector.select = (question, ...rest) => (questions.push(question), select(question, ...rest));
  const report = (outcome) => started.post('/openrtb2/observations', { response: null, ...outcome });
  return { ...started, questions, report };
}
const contextIn = ({ features, bidderSignals }) => [features, bidderSignals];

t.test('selecting and learning see one context, however the auction is reported', async (t) => {
  const { select, report, questions, observed } = await start(t);
  const selection = await select(REQUEST, 'capacity=2&synced=c');
  const rewritten = await select(REQUEST, 'capacity=2&synced=c&rewrite=true');
  await report({ request: REQUEST, selection });
  await report({ request: rewritten, synced: ['c'] });

  t.strictSame(questions.map(contextIn), Array(2).fill([FEATURES, { userId: ['a', 'c'] }]));
  const ofInvited = [FEATURES, { userId: ['c'] }];
  t.strictSame([selection.imp[0], ...observed].map(contextIn), Array(3).fill(ofInvited));
  t.strictSame(
    observed.map(({ invited }) => invited.toSorted().join()),
    ['b,c', 'b,c'],
  );
});

t.test('no signal, an empty one and no features are told apart', async (t) => {
  const { select, report, observed } = await start(t, { openrtb: openRtbSettings({ features: [] }) });
  const answers = [await select(request()), await select(request(), 'synced='), await select(REQUEST)];
  await report({ request: request(), selection: answers[0] });
  await report({ request: request(), selection: answers[1] });
  await report({ request: REQUEST });
  const expected = [undefined, { userId: [] }, { userId: ['a'] }].map((signals) => [undefined, signals]);
  t.strictSame(
    answers.map((answer) => contextIn(answer.imp[0])),
    expected,
  );
  t.strictSame(observed.map(contextIn), expected);
  t.match((await report({ request: REQUEST, synced: 'a' })).body.message, /^synced: .*expected an array/);
});

t.test('no id, address or user agent reaches the store, the log or an answer', async (t) => {
  const data = tempFolder(t);
  const said = [];
  const log = pino({ level: 'debug' }, { write: (line) => said.push(line) });
  const openrtb = openRtbSettings({ segmentBy: ['domain', 'country'] });
  const { post, get, settled } = await start(t, { location: { data }, log, openrtb });

  const text = JSON.stringify(REQUEST);
  const requests = [
    text,
    JSON.stringify({ ...REQUEST, padding: ' '.repeat(200_000) }),
    text.replace('"PRIVATE-4"', 'PRIVATE-4'),
    text.replace('"192.0.2.77"', "'192.0.2.77'"),
    JSON.stringify({ ...REQUEST, device: REQUEST.device.ua }),
    JSON.stringify({ ...REQUEST, user: 'PRIVATE-7' }),
    JSON.stringify(JSON.stringify({ user: REQUEST.user })),
  ];
  const statuses = [];
  for (const [index, body] of requests.entries()) {
    const response = '{"id":"other","seatbid":[{"seat":"a","bid":[{"impid":"1","price":2}]}]}';
    const key = { 'idempotency-key': `key-${index}` };
    for (const answer of [
      await post('/openrtb2/select', body),
      await post('/openrtb2/observations', `{"request":${body},"response":${response}}`, key),
    ]) {
      said.push(answer.text);
      statuses.push(answer.status);
    }
  }
  await settled();
  said.push((await get('/metrics')).text);
  t.strictSame(
    statuses,
    [200, 200, 400, 400, 400, 200, 400].flatMap((status) => [status, status]),
  );

  const files = readdirSync(data, { recursive: true, withFileTypes: true }).filter((entry) => entry.isFile());
  const stored = files.map(({ parentPath, name }) => readFileSync(join(parentPath, name), 'latin1')).join();
  t.ok(stored.includes('news.example'), 'the store’s text can be searched');
  t.match(said.join(), /"msg":"body: found broken JSON/, 'errors are logged');
  const personal = /private|192\.0\.2|mozilla/i;
  t.notOk(personal.test(stored));
  t.strictSame(
    said.filter((line) => personal.test(line)),
    [],
  );
});
